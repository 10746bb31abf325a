# shellcheck shell=bash
# A minimal Debian system in a folder, and commands within it. Other scripts source this file from the project's folder.
# shellcheck source=scripts/packages.sh
source scripts/packages.sh

# make_root SUITE FOLDER   A system that is already there serves again.
make_root() {
  local suite=$1 root=$2 mirrors
  if ((EUID != 0)) || [[ ! $suite =~ ^[a-z]+$ ]]; then
    echo "Run this as root, for a Debian release that is given by its code name." >&2
    exit 2
  fi
  install_packages "${root_packages[@]}"
  if [[ ! -x $root/usr/bin/apt-get || -d $root/debootstrap ]]; then
    # From where this system takes its own packages.
    # shellcheck disable=SC2016
    mapfile -t mirrors < <(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian')
    debootstrap --variant=minbase "$suite" "$root" "${mirrors[@]:0:1}"
  fi
  cp /etc/hosts /etc/resolv.conf "$root/etc/"
}

# in_root FOLDER COMMAND...   The mounts end with the namespace, so removing the folder never reaches our own devices.
in_root() {
  # shellcheck disable=SC2016
  unshare --mount bash -ec '
    for tree in dev proc sys; do mount --rbind "/$tree" "$0/$tree"; done
    exec chroot "$0" env -i PATH=/usr/sbin:/usr/bin HOME=/root LANG=C.UTF-8 "$@"
  ' "$@"
}
