#!/usr/bin/env bash
# Installs the servers for `npm run test:irc` on Debian, as root, without starting their system services.
set -euo pipefail

if [[ -x /usr/sbin/inspircd && -x /usr/bin/atheme-services && -x /usr/sbin/ngircd ]]; then exit 0; fi

# A package starts its service unless this program says no. The machine's own is put back afterwards.
policy=/usr/sbin/policy-rc.d
saved=$(mktemp -d)
restore() {
  rm -f "$policy"
  if [[ -e $saved/policy || -L $saved/policy ]]; then mv "$saved/policy" "$policy"; fi
  rmdir "$saved"
}
if [[ -e $policy || -L $policy ]]; then mv "$policy" "$saved/policy"; fi
trap restore EXIT
printf '#!/bin/sh\nexit 101\n' >"$policy"
chmod 755 "$policy"

missing=()
for package in inspircd atheme-services ngircd; do
  if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then missing+=("$package"); fi
done
apt-get update
DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${missing[@]}"

# The packages also enable their services, which would listen from the next boot on.
for package in "${missing[@]}"; do
  update-rc.d "$package" disable 2>/dev/null || true
  systemctl disable "$package" 2>/dev/null || true
done
