"""Running an installation: storage, backups, processes, the database and upgrades."""
