#!/bin/sh
# Adds a user with a random password to Authelia's file, and prints the password.
set -eu
users=${USERS_FILE:-/data/users.yml}

fail() {
  echo "$1" >&2
  exit 1
}

[ $# -eq 2 ] || fail 'Usage: add-user NAME EMAIL'
case $1 in '' | *[!a-z0-9._-]*) fail 'A name may have lower-case letters, digits and . _ - only.' ;; esac
case $2 in *[!A-Za-z0-9._+@-]*) fail 'That e-mail address has characters other than letters, digits and . _ + - @.' ;; esac
while read -r line; do
  [ "$line" != "'$1':" ] || fail "$1 is already in $users."
done <"$users"

made=$(authelia crypto hash generate argon2 --random --random.length 24)
digest=${made##*Digest: }
[ "$digest" != "$made" ] || fail "Authelia made no digest: $made"
printf "  '%s':\n    displayname: '%s'\n    email: '%s'\n    password: '%s'\n" "$1" "$1" "$2" "$digest" >>"$users"
printf '%s' "${made%Digest: *}"
