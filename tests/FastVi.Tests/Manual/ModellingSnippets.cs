namespace FastVi.Tests.Manual;

/// <summary>The code of README.md, docs/modelling.md and docs/methods.md.</summary>
public class ModellingSnippets
{
    [Fact]
    public void Readme()
    {
        // Find x ≥ 0 with Mx + q ≥ 0 and xᵢ(Mx + q)ᵢ = 0: two contacts that push but never pull.
        var m = new DenseMatrix<double>(2, 2, [2, 1, -1, 2]); // Row after row.
        double[] q = [-5, -6], x = [0, 0];
        var problem = new VariationalInequality<double>(new AffineOperator<double>(m, q), new NonNegative<double>());
        using var solver = Solver.Create(problem); // Rents all the memory that solves will need.

        solver.Solve(x);                           // The answer is in x.
        q[1] = 4;                                  // Change the data and solve again, warm-started.
        SolveResult result = solver.Solve(x, new SolveOptions { Tolerance = 1e-9 });
        Console.WriteLine($"{result.Status}: {x[0]:F1}, {x[1]:F1}"); // Converged: 2.5, 0.0

        Assert.Equal(SolveStatus.Converged, result.Status);
        AssertNear([2.5, 0], x);
    }

    [Fact]
    public void OwnOperator()
    {
        var problem = new VariationalInequality<double>(2, (x, f) =>
        {
            f[0] = Math.Exp(x[0]) + x[1] - 3;
            f[1] = x[1] - x[0] - 5;
        }, new Box<double>(0, 2));
        using var solver = Solver.Create(problem);
        double[] answer = [1, 1];
        SolveResult result = solver.Solve(answer); // (0, 2)

        Assert.Equal(SolveStatus.Converged, result.Status);
        AssertNear([0, 2], answer);

        Console.WriteLine(OperatorCheck.Run(problem.Operator, new Box<double>(0, 2)));
        Assert.Null(OperatorCheck.Run(problem.Operator, new Box<double>(0, 2)).MonotonicityViolation);
    }

    [Fact]
    public void Equilibrium()
    {
        // f(x, y) = (x + y − 4)(y − x), whose derivative in y is 2y − 4.
        var problem = new EquilibriumProblem<double>(1, (x, y, gradient) => gradient[0] = (2 * y[0]) - 4, new Box<double>(0, 5));
        using var solver = Solver.Create(problem, new Graal());
        double[] answer = [0];
        solver.Solve(answer); // 2

        AssertNear([2], answer);
    }

    [Fact]
    public void FixedPoints()
    {
        var f = Operators.From<double>(2, (x, value) => (value[0], value[1]) = (x[0] - 3, x[1] - 4));
        var problem = new FixedPointInequality<double>(f, NonexpansiveMaps.Reflection(new Ball<double>(1)));
        using var solver = Solver.Create(problem);
        double[] answer = [0, 0];
        solver.Solve(answer); // (0.6, 0.8)

        AssertNear([0.6, 0.8], answer);
    }

    [Fact]
    public void NamedMethod()
    {
        var problem = new VariationalInequality<double>(1, (x, f) => f[0] = (2 * x[0]) - 1);
        using var solver = Solver.Create(problem, new GraalDiminishing(new StepSchedule(scale: 0.4, power: 0.5)));
        solver.Observer = (in report, x) => Console.WriteLine($"{report.Iteration}: step {report.Step:G3}, residual {report.Residual:G3}");
        double[] answer = [0];
        solver.Solve(answer, new SolveOptions { MaxIterations = 10 });
        SolveResult result = solver.Resume(answer, new SolveOptions { MaxIterations = 10 }); // The bits of 20 iterations.

        Assert.Equal((SolveStatus.IterationLimit, 20), (result.Status, result.Iterations));
    }

    [Fact]
    public void Batch()
    {
        const int count = 1000;
        var matrix = new DenseMatrix<double>(2, 2, [2, 1, -1, 2]);
        double[] offsets = new double[2 * count], points = new double[2 * count];
        var problems = Enumerable.Range(0, count).Select(i => new LinearComplementarity<double>(matrix, offsets.AsMemory(2 * i, 2))).ToArray();
        var results = new SolveResult[count];
        using var team = new WorkerTeam(2);
        using var batch = Solver.CreateBatch(problems, team: team);

        offsets.AsSpan().Fill(-5); // Each tick: write the data, then solve.
        int converged = batch.Solve(points, results);

        Assert.Equal(count, converged);
        AssertNear([1, 3], points[^2..]);
    }

    private static void AssertNear(double[] expected, double[] actual) => Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) < 1e-7);
}
