"""Recalls, and the certificates that they concern."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "budget_recalls",
        *(sa.Column(name, sa.String(), nullable=False) for name in ("lab", "id", "facts", "report")),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("lab", "id"),
    )
    op.create_table(
        "budget_recalled",
        *(sa.Column(name, sa.String(), nullable=False) for name in ("lab", "certificate", "recall")),
        sa.PrimaryKeyConstraint("lab", "certificate", "recall"),
    )
