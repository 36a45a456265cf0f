# The secrets come from the environment.
theme: auto

server:
  address: tcp://0.0.0.0:9091/
  # The built-in check writes to the root file system.
  disable_healthcheck: true

# Its network reaches no time server. One-time passwords need the host's clock to be right.
ntp:
  disable_startup_check: true

totp:
  issuer: ribtrail

authentication_backend:
  password_reset:
    disable: true
  # A change would rewrite the file in a layout to which add-user cannot append.
  password_change:
    disable: true
  file:
    path: /data/users.yml
    watch: true

access_control:
  default_policy: two_factor

regulation:
  max_retries: 5
  find_time: 2m
  ban_time: 10m

session:
  inactivity: 1h
  expiration: 12h
  cookies:
    - domain: '{{ env "PROXY_DOMAIN" }}'
      authelia_url: 'https://auth.{{ env "PROXY_DOMAIN" }}'
      default_redirection_url: 'https://{{ env "PROXY_DOMAIN" }}'

storage:
  local:
    path: /data/authelia.sqlite3

notifier:
  filesystem:
    filename: /data/notification.txt
