"""q-LRU as an online policy of your own: cellcache run city --plugin examples/own_online.py --policy my-qlru,qlru"""

import cellcache


class ChanceLru(cellcache.Cache):
    def start(self) -> None:
        self.used_s: dict[str, float] = {}

    def on_request(self, request: cellcache.Request) -> None:
        if request.file in self.files:
            if request.holders <= 1:  # only a sole holder notes a hit
                self.used_s[request.file] = request.time_s
        elif not request.holders and request.size <= self.capacity and self.rng.random() < 0.1:
            while self.room < request.size:
                self.evict(min(self.files, key=self.used_s.__getitem__))
            self.store(request.file)
            self.used_s[request.file] = request.time_s


@cellcache.policy("my-qlru")
def my_qlru(world: cellcache.World) -> cellcache.Online:
    """Store a miss with a chance of one in ten, and evict the least recently used."""
    return cellcache.Online(ChanceLru)
