# Both images, changed just enough to run without root: a new volume gets the owner of the folder that it covers.

FROM caddy:2.11.9-alpine AS proxy
# The copy loses the program's file capability, with which it could not start once all capabilities are dropped.
RUN cp /usr/bin/caddy /tmp/caddy \
  && mv /tmp/caddy /usr/bin/caddy \
  && chown -R 65534:65534 /data \
  && mkdir -p /skeleton/data \
  && echo 'users:' >/skeleton/data/users.yml
ENV XDG_CONFIG_HOME=/data
USER 65534:65534

FROM authelia/authelia:4.39.28 AS authelia
COPY --from=proxy --chown=65534:65534 /skeleton/ /
COPY --chmod=755 add-user.sh /app/add-user
USER 65534:65534
