"""The first reduction tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "reduction_events",
        sa.Column("position", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("lab", sa.String(), nullable=False),
        sa.Column("rig", sa.String(), nullable=False),
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("file", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("label", sa.String(), nullable=True),
        sa.Column("start_time", sa.BigInteger(), nullable=False),
        sa.Column("end_time", sa.BigInteger(), nullable=False),
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("event", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("position"),
        sa.UniqueConstraint("lab", "rig", "id", name="reduction_events_once"),
    )
    op.create_index("reduction_events_by_end", "reduction_events", ["lab", "rig", "file", "kind", "end_time"])
    op.create_index("reduction_events_by_start", "reduction_events", ["lab", "rig", "file", "kind", "start_time"])
    op.create_table(
        "reduction_outbox",
        sa.Column("position", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("topic", sa.String(), nullable=False),
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("value", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("position"),
    )
    op.create_table(
        "reduction_revisions",
        sa.Column("run", sa.String(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("event", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("run", "revision"),
    )
    op.create_table(
        "reduction_runs",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("lab", sa.String(), nullable=False),
        sa.Column("rig", sa.String(), nullable=False),
        sa.Column("origin", sa.String(), nullable=False),
        sa.Column("label", sa.String(), nullable=False),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.Column("start_time", sa.BigInteger(), nullable=False),
        sa.Column("end_time", sa.BigInteger(), nullable=False),
        sa.Column("cut", sa.BigInteger(), nullable=True),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("rig_revision", sa.Integer(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("withdrawn", sa.Boolean(), nullable=False),
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("shown", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("reduction_runs_by_end", "reduction_runs", ["lab", "rig", "origin", "end_time"])
    op.create_index("reduction_runs_of_lab", "reduction_runs", ["lab", "time", "label", "id"])
    op.create_index("reduction_runs_of_rig", "reduction_runs", ["lab", "rig", "time", "label", "id"])
    op.create_table(
        "reduction_streams",
        sa.Column("lab", sa.String(), nullable=False),
        sa.Column("rig", sa.String(), nullable=False),
        sa.Column("file", sa.String(), nullable=False),
        sa.Column("heard_at", sa.Float(), nullable=False),
        sa.Column("due_at", sa.Float(), nullable=True),
        sa.Column("progress", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("lab", "rig", "file"),
    )
    op.create_index("ix_reduction_streams_due_at", "reduction_streams", ["due_at"])
    op.create_index("ix_reduction_streams_heard_at", "reduction_streams", ["heard_at"])
