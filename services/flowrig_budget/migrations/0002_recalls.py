"""Recalls, and the certificates that they concern."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "budget_recalls",
        *(sa.Column(name, sa.String(), nullable=False) for name in ("lab", "id", "states", "facts", "report")),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("lab", "number"),
    )
    op.create_table(
        "budget_recalled",
        *(sa.Column(name, sa.String(), nullable=False) for name in ("lab", "certificate", "recall")),
        sa.PrimaryKeyConstraint("lab", "certificate", "recall"),
    )
