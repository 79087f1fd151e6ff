"""Looking in a site's cache without filling it, for work that is done in batches."""

from ...site.results import Arrays
from ...site.site import Site


class _NotKeptError(Exception):
    pass


def if_kept(site: Site, key: str, state: str) -> Arrays | None:
    def give_up() -> Arrays:
        raise _NotKeptError

    try:
        return site.results.cached(key, state, give_up)
    except _NotKeptError:
        return None
