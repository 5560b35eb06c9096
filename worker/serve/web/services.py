"""The services that routes answer from."""

from fastapi import Request
from sqlalchemy import Connection

from worker.serve.live.actions import Actions
from worker.serve.live.corrections.running import Corrections
from worker.serve.live.lanes import Lanes
from worker.serve.live.latest import Latest
from worker.serve.live.month_end.cutting_off import CuttingOff
from worker.serve.live.month_end.documents import MonthDocuments
from worker.serve.live.month_end.months import PostingMonths
from worker.serve.live.month_end.reports import MonthReports
from worker.serve.live.simulations import Simulations
from worker.serve.live.statements import Statements
from worker.serve.settings import ServeSettings
from worker.serve.tokens import Tokens
from worker.serve.view.database import Database
from worker.streaming.kafka.cluster import Cluster


class Services:
    def __init__(self, cluster: Cluster, database: Database, settings: ServeSettings) -> None:
        self.database = database
        self.tokens = Tokens(settings.tokens_file)
        self.lanes = Lanes(cluster)
        self.latest = Latest(cluster, database, self.lanes.status, settings.status_seconds)
        self.actions = Actions(cluster, database, self.lanes.redrives)
        self.corrections = Corrections(cluster, database, self.lanes, self.latest)
        self.posting_months = PostingMonths(cluster, database)
        self.cutting_off = CuttingOff(database, self.lanes)
        self.documents = MonthDocuments(self.lanes.exports, settings)
        self.simulations = Simulations(self.lanes.simulations, self.latest)
        self.statements = Statements(self.latest, settings)
        self.reports = MonthReports(self.lanes.reports)


def services_of(request: Request) -> Services:
    services: Services = request.app.state.services
    return services


def reading(request: Request) -> Connection:
    """Return a connection to the view. Close it in the same thread, so that no queueing request holds the pool."""
    return services_of(request).database.reading()
