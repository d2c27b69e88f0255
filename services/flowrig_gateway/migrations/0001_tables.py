"""The first gateway tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table("gateway_identity", sa.Column("id", sa.String(), nullable=False), sa.PrimaryKeyConstraint("id"))
    op.create_table(
        "gateway_receipts",
        sa.Column("lab", sa.String(), nullable=False),
        sa.Column("rig", sa.String(), nullable=False),
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("taken_at", sa.Float(), nullable=False),
        sa.PrimaryKeyConstraint("lab", "rig", "id"),
    )
    op.create_index("ix_gateway_receipts_taken_at", "gateway_receipts", ["taken_at"])
    op.create_table(
        "gateway_rigs",
        sa.Column("lab", sa.String(), nullable=False),
        sa.Column("rig", sa.String(), nullable=False),
        sa.Column("event", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("lab", "rig"),
    )
    op.create_table(
        "gateway_spool",
        sa.Column("position", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("topic", sa.String(), nullable=False),
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("value", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("position"),
    )
