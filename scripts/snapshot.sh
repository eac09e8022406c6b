#!/usr/bin/env bash
# Makes a git repository of the files as they are now, committed or not.
# Usage: scripts/snapshot.sh NEW_FOLDER
set -euo pipefail

git init --quiet --bare "$1"
snapshot=(git --git-dir "$1" --work-tree "$(dirname "$0")/.." -c user.name=test -c user.email= -c commit.gpgsign=false)
"${snapshot[@]}" add --all
"${snapshot[@]}" commit --quiet --no-verify --message test
