using FastVi.Routes.Contact;

namespace FastVi.Tests.Routes.Contact;

public class AnnealingTests
{
    /// <summary>Calls of one iteration are too short to plan, so they show what momentum reaches.</summary>
    [Theory]
    [InlineData(FrictionLaw.Coulomb, 0.02, 1.5)]
    [InlineData(FrictionLaw.Convex, 0.02, 1.5)]
    [InlineData(FrictionLaw.Coulomb, 0, 0.5)] // Without drift there is little to gain, but a regular wall must not swing.
    public void APlannedCallBeatsMomentum(FrictionLaw law, double roughness, double leastGain)
    {
        const int Sweeps = 150;
        BodyContacts<double> problem = new BrickWall(roughness).Create(law);
        using Solver<double> solver = Solver.Create(problem);
        double[] planned = new double[problem.Dimension], unplanned = new double[problem.Dimension];
        int iterations = 0;
        solver.Observer = (in report, _) => iterations += report.Evaluations < Sweeps ? 1 : 0;
        solver.Solve(new double[problem.Dimension], new() { Tolerance = 0, MaxIterations = Sweeps });
        solver.Observer = null;

        SolveResult result = solver.Solve(planned, new() { Tolerance = 0, MaxIterations = iterations });
        solver.Solve(unplanned, new() { Tolerance = 0, MaxIterations = 1 });
        for (int call = 1; call < iterations; call++)
        {
            solver.Resume(unplanned, new() { Tolerance = 0, MaxIterations = 1 });
        }

        AssertInCones(planned);
        Assert.Equal(problem.Residual(planned), result.Residual);
        Assert.InRange(result.Residual, 0, problem.Residual(unplanned) / leastGain);
    }

    [Fact]
    public void ATargetWithinReachIsMetAsWithoutALimit()
    {
        BodyContacts<double> problem = new BrickWall(0.02).Create();
        using Solver<double> solver = Solver.Create(problem);
        SolveResult free = solver.Solve(new double[problem.Dimension], new() { Tolerance = 0.1 });
        SolveResult limited = solver.Solve(new double[problem.Dimension], new() { Tolerance = 0.1, MaxIterations = 100 });

        Assert.Equal((SolveStatus.Converged, free.Iterations, free.Residual), (limited.Status, limited.Iterations, limited.Residual));
    }

    [Theory]
    [InlineData(10)]
    [InlineData(40)]
    public void ACallThatEndsEarlyOrOnTimeIsOfUseAndResumes(int cancelledAt)
    {
        BodyContacts<double> problem = new BrickWall(0).Create();
        using Solver<double> solver = Solver.Create(problem);
        using var source = new CancellationTokenSource();
        double[] r = new double[problem.Dimension];
        double atStart = problem.Residual(r);
        solver.Observer = (in report, _) =>
        {
            if (report.Iteration == cancelledAt)
            {
                source.Cancel();
            }
        };

        SolveResult result = solver.Solve(r, new() { Tolerance = 0, MaxIterations = 40 }, source.Token);

        AssertInCones(r);
        Assert.InRange(result.Residual, 0, atStart / 2);
        Assert.Equal(SolveStatus.Converged, solver.Resume(r, new() { Tolerance = 1e-6 }).Status);
    }

    [Fact]
    public void AGoodStartIsNeverLost()
    {
        BodyContacts<double> problem = new BrickWall(0.02).Create();
        using Solver<double> solver = Solver.Create(problem);
        double[] r = new double[problem.Dimension];
        double best = solver.Solve(r, new() { Tolerance = 1e-3 }).Residual;
        for (int call = 0; call < 40; call++)
        {
            double residual = solver.Solve(r, new() { Tolerance = 0, MaxIterations = 8 }).Residual;
            Assert.Equal(problem.Residual(r), residual);
            Assert.InRange(residual, 0, best + 1e-13);
            best = residual;
        }
    }

    /// <summary>In float the motions drift from the impulses, which must not make a worse point look better.</summary>
    [Fact]
    public void ResumingNearRoundingLosesNothing()
    {
        for (int seed = 0; seed < 3; seed++)
        {
            var scene = new ContactScene(bodies: 30, contacts: 130, jointRows: 0, dimension: 2, FrictionLaw.Convex, seed);
            using Solver<float> solver = Solver.Create(scene.Create<float>(asMatrix: false));
            float[] r = new float[scene.Offset.Length];
            double rounding = 2e-6 * solver.Solve(r, new() { MaxIterations = 0 }).Residual;
            double best = solver.Solve(r, new() { Tolerance = 0, MaxIterations = 120 }).Residual;
            for (int call = 0; call < 20; call++)
            {
                double residual = solver.Resume(r, new() { Tolerance = 0, MaxIterations = 5 }).Residual;
                Assert.InRange(residual, 0, best + rounding);
                best = Math.Min(best, residual);
            }
        }
    }

    /// <summary>One body is thrown upward so fast that it closes a gap that looks distant. The others rest on the ground.</summary>
    [Fact]
    public void ADistantContactThatClosesGetsItsImpulse()
    {
        const int Bodies = 400;
        var problem = new BodyContacts<double>(Bodies, Bodies + 1, dimension: 2);
        double[] ones = [.. Enumerable.Repeat(1.0, Bodies)], up = [0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0];
        double[] q = [-1, 0, .. ones[1..].SelectMany(_ => new[] { -0.01, 0 }), 0.5, 0];
        int[] pairs = [.. Enumerable.Range(0, Bodies - 1).SelectMany(body => new[] { body, -1 }), 1, -1, Bodies - 1, 0];
        double[] above = [0, 1, 0, 0, -1, 0, 1, 0, 0, -1, 0, 0];
        problem.Update(ones, ones, pairs, [.. ones.SelectMany(_ => up), .. above], q, [.. ones, 1]);
        using Solver<double> solver = Solver.Create(problem);
        double[] r = new double[q.Length];
        solver.Solve(r, new() { Tolerance = 0, MaxIterations = 30 });

        Assert.Equal(1.5, r[0], 1e-4);
        Assert.Equal(0.5, r[^2], 1e-4);
    }

    [Fact]
    public void TheBudgetLearnsThePaceAndForgivesADelay()
    {
        var budget = new SweepBudget();
        budget.Begin(secondsOfSweep: 0.3);
        Assert.Equal(14, budget.SweepsLeft(iterationsLeft: 7, double.PositiveInfinity, sweeps: 2));
        long left = 0;
        for (int seconds = 200; seconds >= 140; seconds -= 2)
        {
            left = budget.SweepsLeft(iterationsLeft: 1000, seconds, sweeps: 2);
        }

        Assert.Equal(140, left);
        Assert.InRange(budget.SweepsLeft(iterationsLeft: 1000, secondsLeft: 100, sweeps: 2), 80, 100);
        Assert.Equal(2, budget.SweepsLeft(iterationsLeft: 1000, secondsLeft: -1, sweeps: 2));
    }

    private static void AssertInCones(double[] r) =>
        Assert.All(r.Chunk(3), impulse => Assert.InRange(double.Hypot(impulse[1], impulse[2]), 0, BrickWall.Mu * impulse[0] * (1 + 1e-14)));
}
