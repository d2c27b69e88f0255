"""Indexes for listing the runs that have one status."""

from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    order = ["status", "time", "label", "id"]
    op.create_index("reduction_runs_of_lab_by_status", "reduction_runs", ["lab", *order])
    op.create_index("reduction_runs_of_rig_by_status", "reduction_runs", ["lab", "rig", *order])
