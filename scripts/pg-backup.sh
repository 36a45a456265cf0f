#!/bin/bash
# Dumps the live database to openbmp-YYYYMMDD-HHMMSS.dump, then removes its own old dumps. See docs/backup.md.
#
#   DATABASE_URL, DATABASE_URL_FILE   use this host's pg_dump rather than Docker
#   OBMP_PG_CONTAINER                 obmp-psql
#   OBMP_PG_DB, OBMP_PG_USER          openbmp
#   OBMP_DATA_ROOT                    /var/openbmp
#   OBMP_BACKUP_DIR                   $OBMP_DATA_ROOT/backups
#   OBMP_BACKUP_RETENTION_DAYS        14; 0 keeps everything
set -euo pipefail
umask 077
# cron's PATH lacks the usual homes of docker and pg_dump.
export PATH="${PATH:+$PATH:}/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin:/snap/bin"

fail() {
  echo "pg-backup: $1" >&2
  exit 1
}

(($# == 0)) || fail "It takes no arguments. The variables that it reads are listed at the top of $0."

folder=${OBMP_BACKUP_DIR:-${OBMP_DATA_ROOT:-/var/openbmp}/backups}
[[ $folder == /* ]] || folder=$PWD/$folder
days=${OBMP_BACKUP_RETENTION_DAYS:-14}
[[ $days =~ ^[0-9]{1,5}$ ]] || fail "OBMP_BACKUP_RETENTION_DAYS is \"$days\". Give a whole number of days."
days=$((10#$days))

url=${DATABASE_URL:-}
if [[ -z $url && -n ${DATABASE_URL_FILE:-} ]]; then
  url=$(tr -d '\r\n\000' <"$DATABASE_URL_FILE") || fail "Cannot read $DATABASE_URL_FILE. Correct DATABASE_URL_FILE."
  # What stands before the scheme is a byte-order mark.
  url=$(LC_ALL=C grep -ao 'postgres[^ ]*' <<<"$url") || fail "$DATABASE_URL_FILE holds no postgres:// URL."
fi

# Other users can see a command's arguments, but not its environment.
hide_password() {
  local encoded=${BASH_REMATCH[2]//\\/\\\\}
  url=${BASH_REMATCH[1]}${BASH_REMATCH[3]}
  printf -v PGPASSWORD %b "${encoded//\%/\\x}"
  export PGPASSWORD
}

if [[ -n $url ]]; then
  in_authority='^([a-z]+://[^:/?]*):([^/?]*)(@.*)$'
  in_query='^(.*[?&])password=([^&]*)&?(.*)$'
  if [[ $url =~ $in_authority ]]; then hide_password; fi
  if [[ $url =~ $in_query ]]; then hide_password; fi
  command -v pg_dump >/dev/null || fail "pg_dump is not installed. Install the client of the server's major version."
  dump=(pg_dump --no-password -Fc -d "${url/sslmode=no-verify/sslmode=require}")
  remedy="Check DATABASE_URL, the free space, and that pg_dump is no older than the server."
  export PGTZ=UTC PGCONNECT_TIMEOUT=${PGCONNECT_TIMEOUT:-30}
else
  container=${OBMP_PG_CONTAINER:-obmp-psql}
  command -v docker >/dev/null || fail "docker is not installed. Set DATABASE_URL to back up without it."
  # With -t, a terminal would rewrite the dump's line ends.
  dump=(docker exec "$container" pg_dump -U "${OBMP_PG_USER:-openbmp}" -Fc -d "${OBMP_PG_DB:-openbmp}")
  remedy="Check that the container $container runs, OBMP_PG_DB, OBMP_PG_USER and the free space."
fi

mkdir -p "$folder" && [[ -w $folder ]] || fail "Cannot write to $folder. Set OBMP_BACKUP_DIR to a folder of this user."

# Creating the partial file claims the name, so two runs in one second get different ones.
for attempt in 1 2 3 4 5; do
  file=$folder/openbmp-$(date -u +%Y%m%d-%H%M%S).dump
  if (set -o noclobber && : >"$file.partial") 2>/dev/null; then
    [[ -e $file ]] || break
    rm -f "$file.partial"
  fi
  ((attempt < 5)) || fail "Cannot create $file.partial. Check the folder and its free space."
  sleep 1
done

dumper=
clean_up() {
  [[ -z $dumper ]] || kill "$dumper" 2>/dev/null || true
  rm -f "$file.partial"
}
trap clean_up EXIT
trap 'fail "Stopped by a signal. No backup was made."' HUP INT TERM

# In the background, because bash holds a trap back until a foreground command ends.
"${dump[@]}" >"$file.partial" </dev/null &
dumper=$!
status=0
wait "$dumper" || status=$?
dumper=
((status == 0)) || fail "The dump failed with status $status, and no backup was made. $remedy"
[[ $(head -c 5 "$file.partial") == PGDMP ]] || fail "What came back is no dump, and no backup was made. $remedy"

sync "$file.partial"
mv "$file.partial" "$file"
trap - EXIT HUP INT TERM
sync "$folder"
echo "Wrote $file ($(($(wc -c <"$file"))) bytes)"

own='openbmp-[0-9][0-9][0-9][0-9][0-9][0-9][0-9][0-9]-[0-9][0-9][0-9][0-9][0-9][0-9].dump'
remove() {
  find -H "$folder" -maxdepth 1 -type f ! -name "${file##*/}" "$@" -delete -exec echo Removed {} \; ||
    fail "The backup was made, but old ones could not be removed from $folder."
}
((days == 0)) || remove -name "$own" -mtime "+$days"
# Left by a run that was killed outright.
remove -name "$own.partial" -mtime +0
