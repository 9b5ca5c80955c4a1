"""The short PDF for the meeting. It uses no widgets, so a worker thread can write it."""

from renewdesk.report.pdf.document import write_pdf

__all__ = ["write_pdf"]
