"""The steps, in the order of the work."""

from renewdesk.ui.steps.compare.step import COMPARE
from renewdesk.ui.steps.costs.step import COSTS
from renewdesk.ui.steps.data.step import DATA
from renewdesk.ui.steps.demand.step import DEMAND
from renewdesk.ui.steps.monitor.step import MONITOR
from renewdesk.ui.steps.outlook.step import OUTLOOK
from renewdesk.ui.steps.prices.step import PRICES
from renewdesk.ui.steps.report.step import REPORT
from renewdesk.ui.steps.tariff.step import TARIFF

STEPS = (DATA, DEMAND, COSTS, PRICES, TARIFF, COMPARE, OUTLOOK, REPORT, MONITOR)
