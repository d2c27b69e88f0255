"""Certificates, and what prepares them. Some releases made these in their 0001, and then nothing is left to do."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def _texts(*names: str) -> list[sa.Column[str]]:
    return [sa.Column(name, sa.String(), nullable=False) for name in names]


def upgrade() -> None:
    if sa.inspect(op.get_bind()).has_table("budget_certificates"):
        return
    op.create_table(
        "budget_acts",
        *_texts("lab", "calibration", "act"),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("details", sa.String(), nullable=True),
        sa.Column("run", sa.String(), nullable=True),
        sa.Column("excluded", sa.Boolean(), nullable=True),
        sa.PrimaryKeyConstraint("lab", "calibration", "number"),
    )
    op.create_table(
        "budget_certificate_files",
        *_texts("lab", "id", "format"),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("lab", "id", "format"),
    )
    op.create_table(
        "budget_certificates",
        *_texts("lab", "id", "calibration", "issue"),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("supersedes", sa.String(), nullable=True),
        sa.PrimaryKeyConstraint("lab", "number"),
    )
    op.create_index("budget_certificates_of_calibration", "budget_certificates", ["lab", "calibration"])
    op.create_index("ix_budget_certificates_id", "budget_certificates", ["id"])
    op.create_table("budget_labs", *_texts("lab", "profile"), sa.PrimaryKeyConstraint("lab"))
    op.add_column("budget_calibrations", sa.Column("serial", sa.String(), nullable=True))
    op.create_index("budget_calibrations_of_meter", "budget_calibrations", ["lab", "serial", "time"])
    _copy_serials()


def _copy_serials() -> None:
    connection = op.get_bind()
    update = sa.text("UPDATE budget_calibrations SET serial = :serial WHERE lab = :lab AND id = :id")
    for lab, id_, shown in connection.execute(sa.text("SELECT lab, id, shown FROM budget_calibrations")).all():
        if meter := json.loads(shown).get("meter"):
            connection.execute(update, {"serial": meter["serial"], "lab": lab, "id": id_})
