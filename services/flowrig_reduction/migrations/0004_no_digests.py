"""An event's digest is needed only when its id comes again, and follows from the event."""

from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    with op.batch_alter_table("reduction_events") as events:
        events.drop_column("digest")
