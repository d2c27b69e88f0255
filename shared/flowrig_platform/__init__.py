"""What every service needs: settings, the event log, the database, background jobs and the web app's frame."""
