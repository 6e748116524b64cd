#!/bin/sh
# Lays out the book in the home folder, which may be a new volume or hold edits,
# and runs its arguments. A home that cannot be written must not stop the server.
if cd "$HOME" && onsager setup >&2; then
	# Signed here, so that each user has a key of their own.
	jupyter-trust /opt/onsager/source/notebooks/*.ipynb >/dev/null
fi
exec "$@"
