"""The colours that the workbook and the PDF share."""

NAVY, GREY, RULE, TINT = "#1F3A5F", "#5A6673", "#DDE3E9", "#E8F0F8"
RED, RED_TINT = "#9C2A20", "#FBE9E7"
