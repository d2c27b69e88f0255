"""Details that are enough for a certificate."""

DETAILS = {
    "lab": {"name": "Example Lab", "address": "1 Example Street"},
    "customer": {"name": "Example Waterworks"},
    "meter": "A-1",
    "date": "2026-03-01",
    "traceability": ["Scale: certificate 17"],
}
