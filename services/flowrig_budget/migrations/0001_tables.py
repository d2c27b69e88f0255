"""The first budget tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "budget_calibrations",
        sa.Column("lab", sa.String(), nullable=False),
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("rig", sa.String(), nullable=False),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.Column("shown", sa.String(), nullable=False),
        sa.Column("due_at", sa.Float(), nullable=True),
        sa.PrimaryKeyConstraint("lab", "id"),
    )
    op.create_index("budget_calibrations_of_lab", "budget_calibrations", ["lab", "time", "id"])
    op.create_index("budget_calibrations_of_rig", "budget_calibrations", ["lab", "rig", "time", "id"])
    op.create_index("ix_budget_calibrations_due_at", "budget_calibrations", ["due_at"])
    op.create_table(
        "budget_outbox",
        sa.Column("position", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("topic", sa.String(), nullable=False),
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("value", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("position"),
    )
    op.create_table(
        "budget_runs",
        sa.Column("lab", sa.String(), nullable=False),
        sa.Column("run", sa.String(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("calibration", sa.String(), nullable=False),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.Column("label", sa.String(), nullable=False),
        sa.Column("stands", sa.Boolean(), nullable=False),
        sa.Column("event", sa.String(), nullable=False),
        sa.Column("shown", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("lab", "run", "revision"),
    )
    op.create_index("budget_runs_of_calibration", "budget_runs", ["lab", "calibration", "time"])
    op.create_table(
        "budget_simulations",
        sa.Column("lab", sa.String(), nullable=False),
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("results", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("lab", "key"),
    )
