# Solves every MATPOWER file of a folder beside Ipopt: that of conda-forge if micromamba can bring it, or else the
# installed one. Sourced by benchmarks/run.
if [ ! -d "${1:-}" ]; then
  echo "usage: benchmarks/run grids FOLDER, for a folder of MATPOWER files such as PGLib-OPF's" >&2
  [ "$names" != grids ] || exit 2
  return
fi
ipopt=${PSI_TOOLCHAINS:-$build/toolchains}/ipopt
if [ ! -d "$ipopt/conda-meta" ] && command -v micromamba >/dev/null; then
  micromamba create -y -q -p "$ipopt" -c conda-forge "ipopt>=3.14" >/dev/null || rm -rf "$ipopt"
fi
if [ -d "$ipopt/conda-meta" ]; then
  peer=(-isystem "$ipopt/include/coin-or" -L"$ipopt/lib" -Wl,-rpath,"$ipopt/lib" -lipopt)
else
  read -ra peer < <(pkg-config --cflags --libs ipopt)
fi

build psi_solvers
"$(cached CMAKE_CXX_COMPILER)" -std=c++20 -O2 -DPSI_COMPILED -I"$root/include" -I"$root/examples" \
  -idirafter"$(cached PSI_eigen_INCLUDE_DIR)" -idirafter"$(cached PSI_boost_INCLUDE_DIR)" "$root/benchmarks/grids.cpp" \
  "$root/examples/support/matpower.cpp" "$build/libpsi_solvers.a" "${peer[@]}" -o "$build/benchmarks/grids"
OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 "$build/benchmarks/grids" "$1"/*.m
