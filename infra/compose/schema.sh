#!/bin/sh
# Creates Temporal's two databases, or brings them up to date. It is safe to run again.
set -eu
schemas=${SCHEMA_DIR:-/etc/temporal/schema}/postgresql/v12

prepare() {
	temporal-sql-tool --database "$1" create-database
	temporal-sql-tool --database "$1" setup-schema --version 0.0
	temporal-sql-tool --database "$1" update-schema --schema-dir "$schemas/$2/versioned"
}

prepare temporal temporal
prepare temporal_visibility visibility
