"""The player on a recording's page: its lanes, and the pieces of audio and picture it fetches."""
