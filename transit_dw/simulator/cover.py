"""The least number of buses without a range limit: a minimum path cover of the trips.

Each link from a trip to the next saves one bus, so the cover is a maximum matching. Links are
never listed: from a trip, the departures within reach at a terminal are a tail of its list.
"""

from transit_dw.kernels import helper
from transit_dw.simulator.model import NONE, Ints, Pool, can_follow, make_links


@helper
def list_following(previous: Ints) -> Ints:
    """For each trip, the one that its bus runs next, or NONE."""
    following = make_links(len(previous))
    for trip in range(len(previous)):
        if previous[trip] != NONE:
            following[previous[trip]] = trip
    return following


@helper
def save_one_bus(pool: Pool, previous: Ints) -> bool:
    """Relink a schedule in place to need one bus fewer. False proves that none can be saved.

    The search goes breadth first from the last trip of every duty to the first trip of any.
    """
    following = list_following(previous)
    queue, reached_from = make_links(len(previous)), make_links(len(previous))
    last_unseen, departure_before = make_links(len(pool.has_charger)), make_links(len(previous))
    queued = 0
    for trip in range(len(previous)):
        departure_before[trip] = last_unseen[pool.origin[trip]]
        last_unseen[pool.origin[trip]] = trip
        if following[trip] == NONE:
            queue[queued] = trip
            queued += 1
    done = 0
    while done < queued:
        trip = queue[done]
        done += 1
        for terminal in range(len(last_unseen)):
            while last_unseen[terminal] != NONE and can_follow(pool, trip, last_unseen[terminal]):
                later = last_unseen[terminal]
                last_unseen[terminal] = departure_before[later]
                reached_from[later] = trip
                if previous[later] == NONE:
                    while later != NONE:
                        previous[later] = reached_from[later]
                        later = following[reached_from[later]]
                    return True
                queue[queued] = previous[later]
                queued += 1
    return False


@helper
def shorten_deadheads(pool: Pool, previous: Ints) -> None:
    """Swap the remainders of two duties, in place, while that shortens the deadheads."""
    origin, destination, deadhead_km = pool.origin, pool.destination, pool.deadhead_km
    improved = True
    while improved:
        improved = False
        following = list_following(previous)
        for trip in range(len(previous)):
            before = previous[trip]
            if before == NONE or deadhead_km[destination[before], origin[trip]] == 0:
                continue
            own_km = deadhead_km[destination[before], origin[trip]]
            best_km, best_before, best_trip = 1e-6, NONE, NONE
            # Every link of every duty, then the open end after each last trip.
            for link in range(2 * len(previous)):
                if link < len(previous):
                    other_before, other = previous[link], link
                elif following[link - len(previous)] == NONE:
                    other_before, other = link - len(previous), NONE
                else:
                    continue
                saved_km = own_km
                if other != NONE:
                    saved_km -= deadhead_km[destination[before], origin[other]]
                if other_before != NONE:
                    saved_km -= deadhead_km[destination[other_before], origin[trip]]
                    if other != NONE:
                        saved_km += deadhead_km[destination[other_before], origin[other]]
                if (
                    saved_km > best_km
                    and (other == NONE or can_follow(pool, before, other))
                    and (other_before == NONE or can_follow(pool, other_before, trip))
                ):
                    best_km, best_before, best_trip = saved_km, other_before, other
            if best_before != NONE or best_trip != NONE:
                improved = True
                previous[trip], following[before] = best_before, best_trip
                if best_trip != NONE:
                    previous[best_trip] = before
                if best_before != NONE:
                    following[best_before] = trip
