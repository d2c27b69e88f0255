"""Where PostgreSQL has LZ4, large events are packed with it: its usual method costs more than all else it does."""

from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    database = op.get_bind()
    has_lz4 = "SELECT 1 FROM pg_settings WHERE name = 'default_toast_compression' AND 'lz4' = ANY(enumvals)"
    if database.dialect.name == "postgresql" and database.exec_driver_sql(has_lz4).first():
        op.execute("ALTER TABLE reduction_events ALTER COLUMN event SET COMPRESSION lz4")
