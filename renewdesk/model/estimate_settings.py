"""`[renewal.estimate]`: which past offers the logistic curves are estimated from."""

from pydantic import Field

from renewdesk.model.read_options import ReadOptions
from renewdesk.model.settings import Settings


class EstimateSettings(Settings):
    history: str | None = None
    sheet: str | None = None
    read: ReadOptions = ReadOptions()
    lapsed: str | None = None
    renewed: str | None = None
    old_premium: str
    offered_premium: str
    factors: list[str] = Field(default_factory=list)
    slope_by: str | None = None
    seed: int = Field(default=1, ge=0, lt=2**63)  # Draws the offers held out for calibration.
