namespace FastVi.Tests.Solving;

public class BatchTests
{
    private const int Count = 300, N = 6;

    private readonly VariationalInequality<double>[] _problems = [.. Enumerable.Range(0, Count).Select(Problem)];

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void ABatchGivesEachProblemItsOwnSolversBitsWithoutAllocating(int threads)
    {
        using var team = new WorkerTeam(threads);
        using BatchSolver<double> batch = Solver.CreateBatch(_problems, team: team);
        double[] points = new double[Count * N];
        var results = new SolveResult[Count];
        int converged = 0;
        Assert.Equal(0, Allocation.Of(() =>
        {
            Array.Clear(points);
            converged = batch.Solve(points, results, new() { TimeLimit = TimeSpan.FromHours(1) });
        }));
        Assert.Equal(Count, converged);
        for (int i = 0; i < Count; i++)
        {
            using Solver<double> solver = Solver.Create(_problems[i]);
            double[] x = new double[N];
            Assert.Equal(solver.Solve(x), results[i]);
            Assert.Equal(x, points[(i * N)..((i + 1) * N)]);
        }
    }

    [Fact]
    public void ASpentDeadlineLeavesEveryProblemWithAStatus()
    {
        using BatchSolver<double> batch = Solver.CreateBatch(_problems);
        var results = new SolveResult[Count];
        Assert.Equal(0, batch.Solve(new double[Count * N], results, new() { TimeLimit = TimeSpan.Zero }));
        Assert.All(results, result => Assert.Equal(SolveStatus.TimeLimit, result.Status));
    }

    [Fact]
    public void WrongShapesAndUseAfterDisposeThrow()
    {
        Assert.Throws<ArgumentException>("problems", () => Solver.CreateBatch([_problems[0], DriverTests.Boxed()]));
        BatchSolver<double> batch = Solver.CreateBatch(_problems);
        Assert.Throws<ArgumentException>("points", () => batch.Solve(new double[N], new SolveResult[Count]));
        Assert.Throws<ArgumentException>("results", () => batch.Solve(new double[Count * N], []));
        batch.Dispose();
        Assert.Throws<ObjectDisposedException>(() => batch.Solve(new double[Count * N], new SolveResult[Count]));
    }

    private static VariationalInequality<double> Problem(int index) => new(N, (x, f) =>
    {
        DriverTests.Chain(x, f);
        f[index % N] += Math.Cos(index);
    }, new NonNegative<double>());
}
