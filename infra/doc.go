// Package infra holds the files that deploy tiebreak, and their tests: a worker's
// Dockerfile, a Slurm script, and what docker-compose.yml mounts.
package infra
