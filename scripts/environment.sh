# shellcheck shell=bash
# Sourced by ./run with $root set. Installs and builds under .env/ what is missing or out of
# date, then exports that environment. Uses a sourced ROS 2 if there is one, else locked wheels.
: "${root:?}"

say() { echo "run: $*" >&2; }

missing() {
  say "$1 is missing. On Debian or Ubuntu: sudo apt install $2"
  exit 1
}

# Runs a step with its output in a log, which is shown only if the step fails.
quietly() {
  if ! "$@" >"$home/setup.log" 2>&1 </dev/null; then
    tail -n 40 "$home/setup.log" >&2
    say "that step failed; its whole output is in $home/setup.log"
    exit 1
  fi
}

# refresh NAME STATE STEP: runs STEP unless it last succeeded in the same STATE.
refresh() {
  if [[ $(cat "$home/$1.stamp" 2>/dev/null) != "$2" ]]; then
    rm -f "$home/$1.stamp"
    "$3"
    echo "$2" >"$home/$1.stamp"
  fi
}

check_python() {
  command -v "$python" >/dev/null || missing "$python" python3
  if [[ $kind == wheels ]]; then
    if [[ $(uname -sm) != "Linux x86_64" ]]; then
      say "the ROS 2 wheels are for Linux x86_64. Install ROS 2 and source its setup.bash."
      exit 1
    fi
    if ! "$python" -c 'import sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 13))'; then
      say "the ROS 2 wheels need Python 3.10 to 3.13. Name one: PYTHON=python3.12 ./run ..."
      exit 1
    fi
  else
    command -v colcon >/dev/null || missing colcon python3-colcon-common-extensions
  fi
  "$python" -c 'import ensurepip' 2>/dev/null || missing "Python's venv module" python3-venv
  [[ -f $("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h ]] ||
    missing Python.h python3-dev
}

check_compilers() {
  command -v "${CC:-cc}" >/dev/null || missing "A C compiler" build-essential
  command -v "${CXX:-c++}" >/dev/null || missing "A C++ compiler" build-essential
}

install_packages() {
  check_python
  check_compilers
  rm -rf "$venv" "$home/build.stamp"
  if [[ $kind == wheels ]]; then
    say "installing ROS 2 Jazzy into .env/ (once, in a minute or two)"
    quietly "$python" -m venv "$venv"
    quietly "$venv/bin/python" -m pip install --no-deps -r "$root/requirements/wheels.lock"
    quietly "$venv/bin/python" "$root/scripts/relocate_wheels.py"
  else
    say "installing Python packages into .env/, on top of ROS 2 $ROS_DISTRO"
    quietly "$python" -m venv --system-site-packages "$venv"
    # The system's compiled modules need the major version of NumPy that they were built for.
    local major
    major=$("$python" -c 'import numpy; print(numpy.__version__.split(".")[0])')
    quietly "$venv/bin/python" -m pip install -r "$root/requirements/tools.in" "numpy==$major.*"
  fi
}

build_package() {
  check_compilers
  say "building the package with colcon"
  rm -rf "$home/src" "$home/build" "$home/install"
  # CMake refuses to export NumPy's headers from below the source folder, so build from links.
  mkdir "$home/src"
  ln -s "$root"/{CMakeLists.txt,package.xml,config,covrage_ros,launch,msg,resource,scripts} "$home/src"
  local generator=()
  [[ $kind == wheels ]] && generator=(-G Ninja)
  quietly colcon --log-base "$home/log" build --paths "$home/src" --symlink-install --merge-install \
    --build-base "$home/build" --install-base "$home/install" \
    --cmake-args "${generator[@]}" -DBUILD_TESTING=OFF -DPython3_EXECUTABLE="$venv/bin/python"
}

# Wheels in another virtual environment may set the same variables, but ours could not use them.
ros_is_sourced() {
  [[ -n ${ROS_DISTRO:-} && -n ${AMENT_PREFIX_PATH:-} ]] &&
    "$("$python" -c 'import sys; print(sys._base_executable)')" -c \
      'import importlib.util, sys; sys.exit(not importlib.util.find_spec("rclpy"))'
}

python=${PYTHON:-python3}
if ros_is_sourced 2>/dev/null; then kind=$ROS_DISTRO-system; else kind=wheels; fi
home=$root/.env/$kind
venv=$home/venv
mkdir -p "$home"
touch "$root/.env/COLCON_IGNORE"

# The wheels set this once they have put their own libraries on the path. Inherited from
# another environment, it would keep ours off.
[[ $kind == wheels ]] && unset _ROS_WHEELS_BOOTSTRAP_COMPLETE

exec 9>"$home/lock"
if command -v flock >/dev/null; then flock 9; fi

refresh packages "$root ${PYTHON:-} $(cat "$root"/requirements/* | cksum)" install_packages
export VIRTUAL_ENV=$venv PATH=$venv/bin:$PATH
if [[ $kind == wheels ]]; then
  export AMENT_PREFIX_PATH=$venv${AMENT_PREFIX_PATH:+:$AMENT_PREFIX_PATH}
  export CMAKE_PREFIX_PATH=$venv${CMAKE_PREFIX_PATH:+:$CMAKE_PREFIX_PATH}
fi

# Sources are linked, not copied, so only a new file, interface or C source needs a build.
refresh build "$(
  cd "$root" && {
    cat CMakeLists.txt package.xml msg/*.msg scripts/entry_point.in covrage_ros/beam/kernel/*
    find covrage_ros config launch resource -type f -not -name '*.pyc' | sort
  } | cksum
)" build_package
exec 9>&-

# Humble installs into local/lib/python3.10/dist-packages.
packages=$(find "$home/install" -maxdepth 4 -type d -name '*-packages' | paste -sd: -)
export PATH=$home/install/bin:$home/install/lib/covrage_ros:$PATH
export AMENT_PREFIX_PATH=$home/install:$AMENT_PREFIX_PATH
export PYTHONPATH=$packages${PYTHONPATH:+:$PYTHONPATH}
export LD_LIBRARY_PATH=$home/install/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
