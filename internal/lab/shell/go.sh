#!/bin/sh
# Stands in for go on the kernel's PATH, to make cells quick.
#
# GoNB runs "go get" before every build, which asks the network. This puts it off
# until a build misses a module, and links without debug information.
if [ . -ef "${GONB_TMP_DIR:-/nonexistent}" ]; then
	case "$*" in
	get | "get -t")
		echo "$*" >.deferred-get
		exit
		;;
	"build -o "* | "test -c -o "*)
		verb=$1
		shift
		get=
		if [ -s .deferred-get ]; then
			read -r get <.deferred-get
			: >.deferred-get
		fi
		output=$("$ONSAGER_GO" "$verb" "-ldflags=-s -w" "$@" 2>&1) && exit
		case "$get:$output" in
		get*"no required module provides"* | get*"missing go.sum entry"*)
			# shellcheck disable=SC2086 # "get -t" is two words
			"$ONSAGER_GO" $get && exec "$ONSAGER_GO" "$verb" "-ldflags=-s -w" "$@"
			;;
		*) printf '%s\n' "$output" >&2 ;;
		esac
		exit 1
		;;
	esac
fi
exec "$ONSAGER_GO" "$@"
