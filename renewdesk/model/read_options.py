"""`[portfolio.read]`: the user's overrides of what the reader finds by itself."""

from renewdesk.model.settings import Settings


class ReadOptions(Settings):
    leave_out_bad_premiums: bool = False
