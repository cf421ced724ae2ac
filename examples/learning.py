"""Learn what to cache in `cellcache.env`, and compare it with other policies on new worlds: python examples/learning.py

All stations share one linear rule. The cross-entropy method tries rules at random, and moves towards the best.
"""

import numpy as np

import cellcache

SCENARIO = {
    "area": {"width_m": 400, "height_m": 300},
    "stations": {"count": 8, "range_m": 150, "cache_files": 4},
    "users": {"count": 60},
    "library": {"count": 60},
    "demand": {"requests": 2400, "window_s": 4 * 3600},
    "time": {"period_s": 3600},
}
CANDIDATES = 20


def priorities(weights: np.ndarray, observation: np.ndarray) -> np.ndarray:
    scaled = observation / np.maximum(observation.max(axis=0), 1e-9)
    return scaled @ weights[1:] + weights[0]


def learn(generations: int = 8, tried: int = 24, kept: int = 6) -> np.ndarray:
    env = cellcache.env(SCENARIO, reward="network", candidates=CANDIDATES)

    def total_reward(weights: np.ndarray, seed: int) -> float:
        (observations, _), total = env.reset(seed), 0.0
        while env.agents:
            observations, rewards, *_ = env.step({one: priorities(weights, observations[one]) for one in env.agents})
            total += rewards["station_0"]
        return total

    rng = np.random.default_rng(0)
    mean, spread = np.zeros(1 + len(env.features)), 1.0
    for generation in range(generations):
        rules = rng.normal(mean, spread, (tried, len(mean)))
        best = rules[np.argsort([total_reward(rule, seed=generation) for rule in rules])[-kept:]]
        mean, spread = best.mean(axis=0), best.std(axis=0) + 0.05
    return mean


if __name__ == "__main__":
    learned_weights = learn()

    @cellcache.policy("learned")
    def learned(world: cellcache.World) -> cellcache.Actor:
        return cellcache.Actor(lambda agent, observation: priorities(learned_weights, observation), CANDIDATES)

    policies = "learned,random,popular,qlru,lfu-decay,gossip,greedy"
    sweep = cellcache.sweep(SCENARIO, policies=policies, seed=1000, reps=30, out="out/learning")
    print(sweep.summary()[["policy", "hit_ratio", "hit_ratio_low", "hit_ratio_high", "backhaul_ratio"]].round(3))
