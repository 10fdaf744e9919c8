# A host's sh reads this from its standard input, and then talks with login.go
# over the same stream. The braces make sh read all of it before any of that.
{
	say() { printf '\n@rlncd %s\n' "$*"; }
	fail() { echo "$*" >&2 && exit 1; }
	# Makes a private folder in $1, and prints its absolute path.
	folder_in() { (mkdir -p "$1" && cd "$1" && mktemp -d "$PWD/rlncd-run.XXXXXX") 2>/dev/null; }
	runs_programs() { echo '#!/bin/sh' >"$1/probe" && chmod 700 "$1/probe" && "$1/probe"; } 2>/dev/null
	digest_of() { sha256sum <"$1" || shasum -a 256 <"$1"; } 2>/dev/null

	umask 077
	unset CDPATH
	run='' staging=''
	trap 'rm -rf ${run:+"$run"} ${staging:+"$staging"}' EXIT
	trap 'exit 1' HUP INT PIPE TERM
	[ -t 0 ] && fail "ssh has made a terminal, which damages data: set RequestTTY no for this host"

	say host "$(uname -s)" "$(uname -m)" "${SSH_CONNECTION-}"
	read -r platform size digest && IFS= read -r dir || exit 0

	# dir= confines everything to that folder. Else the binary is kept for the next run.
	cache=${XDG_CACHE_HOME:-$HOME/.cache}/rlncd
	if [ -n "$dir" ]; then set -- "$dir"; else set -- "${TMPDIR:-/tmp}" /var/tmp "$HOME"; fi
	for base; do run=$(folder_in "$base") && break; done
	[ -n "$run" ] || fail "cannot write in any of: $*; name another folder with dir= in the hosts file"

	binary=$(command -v rlncd) && [ "$(digest_of "$binary")" = "$digest  -" ] || binary=$cache/rlncd-$platform-$digest
	if [ ! -x "$binary" ]; then
		[ -n "$dir" ] || set -- "$cache" "$@"
		for base; do
			staging=$(folder_in "$base") || continue
			runs_programs "$staging" && break
			rm -rf "$staging"
			staging=''
		done
		[ -n "$staging" ] || fail "cannot run programs in any of: $*; name another folder with dir= in the hosts file"
		say upload
		head -c "$size" >"$staging/rlncd" && [ $(($(wc -c <"$staging/rlncd"))) = "$size" ] && chmod 700 "$staging/rlncd" ||
			fail "the copy of rlncd in $base is incomplete"
		# A link never replaces a file that a host with the same home is running.
		if [ "$base" = "$cache" ] && ln "$staging/rlncd" "$binary" 2>/dev/null; then
			for old in "$cache/rlncd-$platform"-*; do [ "$old" = "$binary" ] || rm -f "$old"; done
		else
			binary=$staging/rlncd
		fi
	fi

	"$binary" testnet supervise "$run"
	exit
}
