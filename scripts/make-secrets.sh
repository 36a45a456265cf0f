#!/bin/sh
# Writes the random secrets that docker-compose.yml needs to the .env beside it. A secret that is there stays.
set -eu
cd "$(dirname "$0")/.."

# Docker would create these as root's, and the containers must be able to read them.
(umask 022 && mkdir -p config/proxy)

umask 077
touch .env
chmod 600 .env
if [ "$(tr -d '\000' <.env | wc -c)" -ne "$(wc -c <.env)" ]; then
  echo '.env is saved as UTF-16, which Compose cannot read. Save it as UTF-8 and run this again.' >&2
  exit 1
fi
[ -z "$(tail -c 1 .env)" ] || echo >>.env

added=0
for name in SUPERUSER_PASSWORD OWNER_PASSWORD READER_PASSWORD CONSOLE_DATABASE_PASSWORD CONSOLE_TOKEN \
  GRAFANA_PASSWORD GRAFANA_SECRET_KEY AUTHELIA_SESSION_SECRET AUTHELIA_STORAGE_KEY; do
  # Anything but a letter, a digit or # may come first: spaces, or a byte-order mark.
  LC_ALL=C grep -Eq "^[^#[:alnum:]_]*(export +)?$name *[=:] *[\"']?[^\"'[:space:]]" .env && continue
  # Hexadecimal needs no quoting in a URL, YAML or a shell.
  secret=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')
  if [ ${#secret} -ne 48 ]; then
    echo 'Cannot read /dev/urandom with od.' >&2
    exit 1
  fi
  echo "$name=$secret" >>.env
  added=$((added + 1))
done

echo "Added $added secrets to $PWD/.env. Start with: docker compose up -d --build"
echo '  Console  http://localhost:8080  any user name, and CONSOLE_TOKEN as the password'
echo '  Grafana  http://localhost:3000  admin, and GRAFANA_PASSWORD'
