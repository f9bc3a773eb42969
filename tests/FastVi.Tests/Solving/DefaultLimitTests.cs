using System.Numerics;
using FastVi.Kernels;
using FastVi.Problems;
using FastVi.Problems.Linear;
using FastVi.Routes;
using FastVi.Routes.Linear;
using FastVi.Solving;

namespace FastVi.Tests.Solving;

/// <summary>A direct route may take more slices than the default limit on iterations, as a very large factorisation does.</summary>
public class DefaultLimitTests
{
    [Theory]
    [InlineData(false, null, SolveStatus.Converged)]
    [InlineData(false, SolveOptions.DefaultMaxIterations, SolveStatus.IterationLimit)]
    [InlineData(true, null, SolveStatus.IterationLimit)]
    public void OnlyTheDefaultOnLinearConstraintsSparesIt(bool isPolyhedron, int? limit, SolveStatus expected)
    {
        var f = new AffineOperator<double>(new DenseMatrix<double>(2, 2, [1, 0, 0, 1]), new double[] { -3, -1 });
        var rows = new DenseMatrix<double>(1, 2, [1, 1]);
        double[] sides = [2];
        ConvexSet<double> set = isPolyhedron ? new Polyhedron<double>(rows, sides) : new LinearConstraints<double>(rows, rowUpper: sides);
        using Solver<double> solver = Solver.Create(new VariationalInequality<double>(f, set), new AfterManySlices());

        SolveResult result = solver.Solve(new double[2], new() { MaxIterations = limit });

        Assert.Equal(expected, result.Status);
        Assert.True(result.Iterations >= SolveOptions.DefaultMaxIterations);
    }

    private sealed class AfterManySlices() : Method("slow")
    {
        internal override Oracle<T> CreateOracle<T>(Problem<T> problem, Workspace workspace) =>
            LinearRoutes<T>.TryCreateOracle(problem, workspace)!;

        internal override Iteration<T> CreateIteration<T>(SolveState<T> state) =>
            new Chain<T>(state, [new EmptySlices<T>(state), new DualActiveSetRoute<T>(state, (LinearOracle<T>)state.Oracle)]);
    }

    private sealed class EmptySlices<T>(SolveState<T> state) : Iteration<T>(state)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private int _left;

        public override bool NeedsProjectedStart => false;

        public override void Advance(long j)
        {
            _left--;
            Exhausted = _left < 0;
        }

        protected override void Begin() => _left = SolveOptions.DefaultMaxIterations;
    }
}
