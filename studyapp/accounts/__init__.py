"""The accounts of people who work on studies: roles, invitations and signing in."""
