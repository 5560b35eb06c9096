"""The catalog on Kafka: publishing one, and its history."""

from collections import Counter
from collections.abc import Callable
from decimal import Decimal

from contracts_schema import JST, Refusal
from contracts_schema.wording import Message
from worker.catalog import Catalog
from worker.failure import Failure
from worker.ledger import PartitionState, only_contracts
from worker.market import Market
from worker.operations.catalogs.differences import CatalogDifferences, compare_catalogs
from worker.operations.catalogs.publications import CatalogEntry, PublishResult
from worker.rating import Rater
from worker.rating.contracts import terms_of
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.state.restore import partition_states
from worker.streaming.topics.provision import create_missing, partition_counts, partitions_of
from worker.streaming.topics.shared import PublishedCatalog, post, publication_of, read_shared


async def published_catalogs(cluster: Cluster) -> list[PublishedCatalog]:
    """Return every published catalog, oldest first. The last is the live one."""
    if "tariffs" not in await partition_counts(cluster):
        return []
    return (await read_shared(cluster, ["tariffs"])).catalogs


async def catalog_history(cluster: Cluster) -> list[CatalogEntry]:
    return [
        CatalogEntry(found.number, found.digest, found.publication.published_at.astimezone(JST), found.publication.note)
        for found in await published_catalogs(cluster)
    ]


async def find_catalog(cluster: Cluster, name: str | None) -> Catalog | None:
    """Return the catalog with this number or digest, or the live one if no name is given, or None if there is none."""
    catalogs = await published_catalogs(cluster)
    named = [found for found in catalogs if name in (str(found.number), found.digest)] if name else catalogs[-1:]
    return named[0].catalog if named else None


async def catalog_and_prices(cluster: Cluster, catalog: Catalog | None = None) -> tuple[Catalog | None, Market]:
    """Return the given catalog, or else the live one if any is published, with the live prices."""
    topics = await partition_counts(cluster)
    if not (names := [name for name in ("prices", "tariffs") if name in topics]):
        return catalog, Market()
    shared = await read_shared(cluster, names)
    return catalog or (shared.live.catalog if shared.catalogs else None), shared.market


async def publish_catalog(
    cluster: Cluster,
    catalog: Catalog,
    note: str,
    jump_percent: Decimal,
    on_differences: Callable[[CatalogDifferences], object],
    *,
    dry_run: bool = False,
) -> PublishResult:
    """Make the catalog the live one. Raises `Failure` if it lacks a plan, a size or a price that a contract uses.

    The differences from the live catalog go to `on_differences` first, so that they are seen even if it is refused.
    """
    earlier = await published_catalogs(cluster)
    if earlier and earlier[-1].digest == catalog.digest:
        return PublishResult(earlier[-1].number, was_live=True)
    if earlier:
        try:
            live = earlier[-1].catalog
        except Failure:  # Publishing is the way out of a catalog that this release cannot read.
            live = None
        if live:
            on_differences(compare_catalogs(live, catalog, jump_percent))
        if live is None or _narrows(live, catalog):
            await _refuse_if_in_use(cluster, catalog)
    if dry_run:
        return PublishResult(None)
    await create_missing(cluster)
    await post(cluster, "tariffs", publication_of(catalog, note))
    number = max(found.number for found in await published_catalogs(cluster) if found.digest == catalog.digest)
    return PublishResult(number, is_first=not earlier)


def _narrows(live: Catalog, catalog: Catalog) -> bool:
    """Say whether a contract that is valid now might not be under the new catalog. Only then is the state read."""
    same_sizes = all(
        plan.id in catalog.plans and catalog.plans[plan.id].size == plan.size for plan in live.plans.values()
    )
    return (
        not same_sizes
        or _open_bounds(live, catalog) != _open_bounds(catalog, live)
        or live.rules.model_dump() != catalog.rules.model_dump()
    )


def _open_bounds(catalog: Catalog, other: Catalog) -> object:
    """Return all that decides which prices a contract may give, on each plan that is in the other catalog too."""
    return {
        name: [[(kind.name, kind.value, kind.terms.when) for kind in version.open_prices] for version in plan.versions]
        for name, plan in catalog.plans.items()
        if plan.open_prices and name in other.plans
    }


async def _refuse_if_in_use(cluster: Cluster, catalog: Catalog) -> None:
    rater, stranded = Rater(catalog, Market()), Counter[str]()
    async for _, store in partition_states(cluster, await partitions_of(cluster, "state"), keep=only_contracts):
        for contract in (c for account in PartitionState(store).all_accounts() for c in account.timeline.contracts):
            try:
                rater.check_eligible(terms_of(contract), ())
            except Refusal as refusal:
                dropped = refusal.code == "unknown_plan"
                stranded[f"{contract.plan} is dropped" if dropped else refusal.message.partition(";")[0]] += 1
    if stranded:
        faults = "; ".join(f"{fault} (in use by {count:,})" for fault, count in stranded.most_common(10))
        raise Failure(Message("tariffs.in_use", faults=faults))
