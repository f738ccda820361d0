# Part of benchmarks/run. Each measurement of memory needs processes of its own.
build benchmark_ranks
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
mpirun -n 2 "$build/benchmarks/benchmark_ranks"
for model in mast family; do
  for ranks in 1 2 4 8 16; do mpirun -n "$ranks" "$build/benchmarks/benchmark_ranks" "$model"; done
done
