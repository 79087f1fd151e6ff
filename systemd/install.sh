#!/bin/sh
# Makes a Raspberry Pi OS or Debian machine a Leafsight box. Run it again to update.
set -eu

usage() {
    cat <<USAGE
Usage: sudo systemd/install.sh [OPTION...]
  --hotspot NAME  Offer a Wi-Fi network of this name, with a new password.
  --extras LIST   The extras to install: "align,e57" unless given, or "none".
  --set-clock     Allow the service to set the clock from GNSS.
  --files-only    Write the unit, rules and settings, and leave the program as it is.
  --root FOLDER   Install below this folder, and leave the running system alone.
USAGE
}

fail() {
    echo "install.sh: $1" >&2
    exit "${2:-1}"
}

put() { # MODE TARGET: from the standard input
    mkdir -p "$root$(dirname "$2")"
    (umask 077 && cat >"$root$2.new")
    chmod "$1" "$root$2.new"
    mv "$root$2.new" "$root$2"
}

install_packages() {
    packages="python3-venv"
    case $extras in *align* | all) packages="$packages libgl1 libegl1 libusb-1.0-0 libgomp1" ;; esac
    case $extras in *e57* | all) packages="$packages g++ python3-dev libxerces-c-dev" ;; esac
    [ -z "$hotspot" ] || packages="$packages network-manager dnsmasq-base"
    apt-get update
    apt-get install --yes --no-install-recommends $packages
}

install_files() {
    echo 'u leafsight - "Leafsight" /var/lib/leafsight' | put 644 /etc/sysusers.d/leafsight.conf
    systemd-sysusers ${root:+--root="$root"} "$root/etc/sysusers.d/leafsight.conf"
    owner=$(grep '^leafsight:' "$root/etc/passwd" | cut -d: -f3,4)
    put 644 /etc/systemd/system/leafsight.service <"$here/leafsight.service"
    put 644 /etc/udev/rules.d/90-leafsight.rules <"$here/90-leafsight.rules"
    # Room for a few seconds of a scanner's packets.
    echo 'net.core.rmem_max = 33554432' | put 644 /etc/sysctl.d/90-leafsight.conf
    [ -z "$set_clock" ] ||
        put 644 /etc/systemd/system/leafsight.service.d/set-clock.conf <"$here/set-clock.conf"
    [ -e "$root/etc/leafsight/leafsight.toml" ] ||
        put 640 /etc/leafsight/leafsight.toml <"$here/leafsight.toml"
    mkdir -p "$root/var/lib/leafsight" "$root/var/cache/leafsight" "$root/media/leafsight"
    chmod 770 "$root/var/lib/leafsight"
    if [ "$(id -u)" = 0 ]; then
        chown "$owner" "$root/var/lib/leafsight"
        chown "0:${owner#*:}" "$root/etc/leafsight/leafsight.toml"
    fi
}

install_hotspot() {
    connection=/etc/NetworkManager/system-connections/leafsight-hotspot.nmconnection
    password=$(sed -n 's/^psk=//p' "$root$connection" 2>/dev/null || true)
    [ -n "$password" ] || password=$(LC_ALL=C tr -dc 'a-km-np-z2-9' </dev/urandom | head -c 12)
    put 600 $connection <<CONNECTION
[connection]
id=leafsight-hotspot
type=wifi
autoconnect-priority=100

[wifi]
mode=ap
band=bg
ssid=$hotspot

[wifi-security]
key-mgmt=wpa-psk
proto=rsn
psk=$password

[ipv4]
method=shared
address1=10.42.0.1/24

[ipv6]
method=disabled
CONNECTION
}

install_program() {
    venv="$root/opt/leafsight"
    "${PYTHON:-python3}" -m venv "$venv"
    # From a copy, so that building leaves nothing of root's in the checkout.
    copy=$(mktemp -d)
    trap 'rm -rf "$copy"' EXIT
    for part in pyproject.toml README.md cli webui device drivers core; do
        cp -r "$here/../$part" "$copy"
    done
    "$venv/bin/pip" install --quiet "$copy"
    for extra in $(echo "$extras" | tr , ' '); do
        [ "$extra" = none ] || "$venv/bin/pip" install --quiet "${copy}[$extra]" ||
            echo "The extra $extra could not be installed. All else works without it." >&2
    done
    put 755 /usr/local/bin/leafsight <<'WRAPPER'
#!/bin/sh
# Those who may write to the service's compiled kernels share them.
[ -w /var/cache/leafsight ] && [ "$(id -u)" != 0 ] && export NUMBA_CACHE_DIR=/var/cache/leafsight
exec /opt/leafsight/bin/leafsight "$@"
WRAPPER
}

compile_kernels() {
    echo "Compiling the kernels. On a board this takes some minutes."
    cache="$root/var/cache/leafsight"
    find "$cache" -mindepth 1 -delete
    NUMBA_CACHE_DIR="$cache" "$venv/bin/leafsight" doctor --compile
    [ "$(id -u)" != 0 ] || chown -R "$owner" "$cache"
}

start() {
    sysctl --quiet --load /etc/sysctl.d/90-leafsight.conf
    udevadm control --reload
    systemctl daemon-reload
    systemctl restart leafsight
    [ -z "$hotspot" ] || nmcli connection reload
    grep -qw memory /sys/fs/cgroup/cgroup.controllers ||
        echo "The memory cap needs cgroup_enable=memory in /boot/firmware/cmdline.txt." >&2
    journalctl --unit leafsight --output cat --lines 30 --no-pager
}

here=$(cd "$(dirname "$0")" && pwd)
root='' hotspot='' extras=align,e57 set_clock='' files_only=''
while [ $# -gt 0 ]; do
    case $1 in --root | --hotspot | --extras) [ -n "${2:-}" ] || fail "$1 needs a value" 2 ;; esac
    case $1 in
    --root) root=$(realpath -m "$2") && shift ;;
    --hotspot) hotspot=$2 && shift ;;
    --extras) extras=$2 && shift ;;
    --set-clock) set_clock=yes ;;
    --files-only) files_only=yes ;;
    --help | -h) usage && exit ;;
    *) usage >&2 && exit 2 ;;
    esac
    shift
done
case $hotspot in *[!A-Za-z0-9_.-]*) fail "a hotspot's name has only letters, digits, _ . and -" 2 ;; esac
[ ${#hotspot} -le 32 ] || fail "a hotspot's name has at most 32 characters" 2
[ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "run it with sudo"
umask 022

[ -n "$root$files_only" ] || install_packages
install_files
[ -z "$hotspot" ] || install_hotspot
if [ -z "$files_only" ]; then
    [ -n "$root" ] || systemctl stop leafsight || true
    install_program
    compile_kernels
fi
systemctl ${root:+--root="$root"} enable leafsight
[ -n "$root" ] || start
[ -z "$hotspot" ] || echo "After a reboot, join the Wi-Fi $hotspot with the password $password" \
    "and open http://10.42.0.1:8750"
echo "Leafsight is installed."
