#!/bin/sh
# Starts the broker without writing anywhere but its data folder.
set -eu
properties="$(dirname "$0")/server.properties"
jars='/opt/kafka/libs/*'

java -cp "$jars" kafka.tools.StorageTool format --ignore-formatted --cluster-id cmlidHJhaWwtY29tcG9zZQ --config "$properties"
# Without a configuration file, Log4j writes to standard output.
exec java -XX:MaxRAMPercentage=40 -XX:+ExitOnOutOfMemoryError -Dlog4j2.level=WARN -cp "$jars" kafka.Kafka "$properties"
