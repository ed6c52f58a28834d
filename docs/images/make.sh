#!/usr/bin/env bash
# Makes the pictures in this folder, by running the commands of docs/pictures.md and photographing the live page.
# Usage: docs/images/make.sh [EPIC]
set -euo pipefail

images=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")
binary=$(readlink -f "${1:-$images/../../build/epic}")
scratch=$(mktemp -d)
server=
trap '[[ -z $server ]] || kill "$server"; rm -rf "$scratch"' EXIT

cd "$scratch"
cp -r "$images/../../examples" .
ln -s "$binary" epic
awk '/^```/ { inside = ($0 == "```sh"); next } inside' "$images/../pictures.md" >commands.sh
PATH=$scratch:$PATH bash -e commands.sh >/dev/null

mkfifo announcement
./epic serve examples/seir_vaccination.epi --port 0 >announcement &
server=$!
address=$(head -n 1 announcement | grep -o 'http://[^ ]*')
flags=(--headless=new --disable-gpu --hide-scrollbars '--window-size=1280,720' --virtual-time-budget=3000
  --no-proxy-server --disable-background-networking '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1')
# Chromium refuses to start its sandbox as root, as in most containers.
((EUID != 0)) || flags+=(--no-sandbox)
chromium "${flags[@]}" --user-data-dir=profile --screenshot=live.png "$address" 2>chromium.log

cp ./*.svg live.png "$images"
