"""The catalog on Kafka: publishing one, and its history."""

from collections import Counter
from decimal import Decimal

from contracts_schema import JST, Refusal, encode
from worker.catalog import Catalog, differences
from worker.cli.terminal import print_json, print_table, say
from worker.cli.worked_bills import point_out_jumps
from worker.failure import Failure
from worker.ledger import Book
from worker.market import Market
from worker.rating import Rater, Terms
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.state.restore import partition_states
from worker.streaming.topics.provision import create_missing, partition_counts, partitions_of
from worker.streaming.topics.shared import PublishedCatalog, post, publication_of, read_shared


async def published(cluster: Cluster) -> list[PublishedCatalog]:
    if "tariffs" not in await partition_counts(cluster):
        return []
    return (await read_shared(cluster, ["tariffs"])).catalogs


async def show_history(cluster: Cluster, *, as_json: bool) -> None:
    rows = [
        {
            "version": found.number,
            "digest": found.digest,
            "published_at": found.publication.published_at.astimezone(JST).isoformat(),
            "note": found.publication.note,
        }
        for found in await published(cluster)
    ]
    if as_json:
        for row in rows:
            print_json(encode(row))
    else:
        print_table([">Catalog", "Digest", "Published", "Note"], [list(row.values()) for row in rows])


async def publish(cluster: Cluster, catalog: Catalog, note: str, jump: Decimal, *, dry_run: bool) -> None:
    earlier = await published(cluster)
    if earlier and earlier[-1].digest == catalog.digest:
        say(f"This is already the live catalog, {earlier[-1].number}. Nothing was published.")
        return
    if earlier:
        try:
            live = earlier[-1].catalog
        except Failure:  # Publishing is the way out of a catalog that this release cannot read.
            live = None
        if live:
            _show_differences(live, catalog)
            point_out_jumps(live, catalog, jump)
        if live is None or _narrows(live, catalog):
            await _refuse_if_in_use(cluster, catalog)
    if dry_run:
        return
    await create_missing(cluster)
    await post(cluster, "tariffs", publication_of(catalog, note))
    number = next(found.number for found in reversed(await published(cluster)) if found.digest == catalog.digest)
    say(f"Published catalog {number} ({catalog.digest}). New and waiting bills use it now.", "bold")
    if earlier:
        say("Issued bills change only on a replay; `ryokin replay --dry-run` shows how they would.")


def _show_differences(live: Catalog, catalog: Catalog) -> None:
    added, dropped = catalog.plans.keys() - live.plans.keys(), live.plans.keys() - catalog.plans.keys()
    rows: list[tuple[object, ...]] = [(plan, "none", "a new plan") for plan in sorted(added)]
    rows += [(plan, "a plan", "none") for plan in sorted(dropped)]
    for place, old, new in differences(live, catalog):
        if place.partition(" ")[0] not in added | dropped:
            rows.append((place, "none" if old is None else old, "none" if new is None else new))
    if rows:
        print_table(["Place", ">Live", ">New"], rows)
    else:
        say("Only comments or layout differ.")


def _narrows(live: Catalog, catalog: Catalog) -> bool:
    """Whether some contract that is valid now might not be. Only then is the state worth reading."""
    same_sizes = all(
        plan.id in catalog.plans and catalog.plans[plan.id].size == plan.size for plan in live.plans.values()
    )
    return not same_sizes or live.rules.model_dump() != catalog.rules.model_dump()


async def _refuse_if_in_use(cluster: Cluster, catalog: Catalog) -> None:
    rater, stranded = Rater(catalog, Market()), Counter[str]()
    async for _, store in partition_states(
        cluster, await partitions_of(cluster, "state"), keep=lambda key: key.startswith(b"c/")
    ):
        for contract in (c for account in Book(store).all_accounts() for c in account.timeline.contracts):
            try:
                rater.check_eligible(Terms.of(contract), ())
            except Refusal as refusal:
                dropped = refusal.code == "unknown_plan"
                stranded[f"{contract.plan} is dropped" if dropped else refusal.message.partition(";")[0]] += 1
    if stranded:
        faults = "; ".join(f"{fault} (in use by {count:,})" for fault, count in stranded.most_common(10))
        raise Failure(f"nothing was published, since contracts need what this catalog lacks: {faults}. Put it back")
