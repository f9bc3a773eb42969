// Fits a line to points that are divided between MPI ranks. Run it with: mpiexec -n 2 dotnet ShardedFit.dll
using FastVi;
using FastVi.Mpi;

var ranks = new MpiGroup();
double[] times = [.. Enumerable.Range(0, 1000).Where(i => i % ranks.Count == ranks.Rank).Select(i => i / 1000.0)];

// This rank's part of the gradient of ½Σ(a + b·t − y)², for the points y = 2 + 3t.
var shard = Operators.From<double>(2, (line, gradient) =>
{
    gradient.Clear();
    foreach (double t in times)
    {
        double error = line[0] + (line[1] * t) - (2 + (3 * t));
        gradient[0] += error;
        gradient[1] += error * t;
    }
});
using var solver = Solver.Create(new VariationalInequality<double>(Operators.SumOverRanks(shard, ranks)));
double[] fit = [0, 0];
solver.Solve(fit); // Every rank gets the same answer.

Array.Clear(fit);
long allocated = GC.GetAllocatedBytesForCurrentThread();
SolveResult result = solver.Solve(fit);
allocated = GC.GetAllocatedBytesForCurrentThread() - allocated;
if (ranks.Rank == 0)
{
    Console.WriteLine($"{result.Status} on {ranks.Count} ranks: y = {fit[0]:F6} + {fit[1]:F6} t, allocated: {allocated} bytes");
}

ranks.Dispose(); // Not in a using: after an exception it would wait for ranks that are waiting for this one.
