"""Train Stable-Baselines3's PPO through SuperSuit, and compare it with other policies: python examples/ppo.py

It needs: pip install ".[env]" supersuit stable-baselines3
All stations share one network, and each is paid for its own hits.
"""

import supersuit
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.utils import set_random_seed
from stable_baselines3.common.vec_env import VecNormalize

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


def train(steps: int = 200_000) -> PPO:
    """Train on worlds of seed 0. Each station's action counts as one of the `steps`."""
    env = cellcache.env(SCENARIO, seed=0, candidates=CANDIDATES, pad_agents=True)
    stations = supersuit.pettingzoo_env_to_vec_env_v1(env)
    copies = supersuit.concat_vec_envs_v1(stations, 4, base_class="stable_baselines3")
    set_random_seed(0)  # PPO(seed=0) fails: SuperSuit's environments have no seed()
    scaled = VecNormalize(copies, norm_obs=False, gamma=0.5)  # scales the rewards only
    model = PPO("MlpPolicy", scaled, n_steps=64, batch_size=256, gamma=0.5, policy_kwargs={"log_std_init": -1})
    return model.learn(steps)


def compare(model: PPO) -> None:
    """Run the model and its rivals on 30 worlds of another seed, and print how they do."""

    @cellcache.policy("ppo")
    def ppo(world: cellcache.World) -> cellcache.Actor:
        return cellcache.Actor(lambda agent, observation: model.predict(observation, deterministic=True)[0], CANDIDATES)

    @cellcache.policy("most-wanted")
    def most_wanted(world: cellcache.World) -> cellcache.Actor:
        return cellcache.Actor(lambda agent, observation: observation[:, 0], CANDIDATES)

    policies = "ppo,most-wanted,popular,random,lru,lfu-decay,gossip"
    sweep = cellcache.sweep(SCENARIO, policies=policies, seed=1000, reps=30, workers=1, out="out/ppo")
    columns = ["policy", "hit_ratio", "hit_ratio_low", "hit_ratio_high", "backhaul_ratio"]
    print(sweep.summary()[columns].round(3))
    print("The difference from most-wanted, on the same worlds:")
    print(sweep.paired("most-wanted")[columns].round(3))


if __name__ == "__main__":
    torch.set_num_threads(1)
    compare(train())
