using FastVi.Kernels;
using FastVi.Routes.Regression;
using FastVi.Solving;
using FastVi.Tests.Models;

namespace FastVi.Tests.Routes.Regression;

/// <summary>Under a limit that has passed, a route returns at every look at the clock, so each call shows the work between two.</summary>
public class RegressionSliceTests
{
    private const double Tolerance = 1e-7;

    [Theory]
    [InlineData(380, 190, 1, false, 0)]
    [InlineData(380, 190, 1, true, 0)]
    [InlineData(380, 190, 1, true, 1)]
    [InlineData(600, 150, 0.2, false, 0)]
    [InlineData(600, 400, 1, false, 0)]
    [InlineData(600, 400, 0.05, true, 0)]
    [InlineData(600, 400, 0.05, true, 1)]
    [InlineData(100, 900, 0.05, true, 1)]
    public void ASliceHoldsOneEvaluationAtMostAndChangesNoIterate(int rows, int columns, double density, bool isLogistic, double l2)
    {
        var sample = new RegressionSample(rows, columns, density, Awkward.None, seed: 1);
        LinearOperator<double> features = sample.Storages()[density == 1 ? 1 : 2];
        var problem = (Problem<double>)sample.Model(isLogistic, features, null, l2 == 0 ? 0.5 : 0, new() { L2 = l2 });

        Run whole = Drive(problem, limit: null);
        Run sliced = Drive(problem, TimeSpan.Zero);

        Assert.Equal(whole.Point, sliced.Point);
        Assert.Equal(whole.Evaluations.Sum(), sliced.Evaluations.Sum());
        Assert.Equal(1, sliced.Evaluations.Max());
    }

    /// <summary>Ridge least squares forms one matrix, at a multiply-add for each entry and half of the columns.</summary>
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void AMatrixTakesAsManySlicesAsItsWorkFills(int storage)
    {
        const int Rows = 1000, Columns = 96;
        var sample = new RegressionSample(Rows, Columns, density: 1, Awkward.None, seed: 2);
        var problem = (Problem<double>)sample.Model(isLogistic: false, sample.Storages()[storage], null, 0, new() { L2 = 1 });

        Run sliced = Drive(problem, TimeSpan.Zero);

        Assert.InRange(sliced.Evaluations.Sum(), 1, 2);
        Assert.InRange(sliced.Evaluations.Count, Rows * Columns * Columns / 2 / Slice.Work(Columns), int.MaxValue);
    }

    /// <summary>A step within an orthant takes up to eight products, and an evaluation two.</summary>
    [Fact]
    public void ASliceOfAnL1FitReadsTheMatrixOnceUnlessItEvaluates()
    {
        var sample = new RegressionSample(300, 150, density: 1, Awkward.None, seed: 3);
        var features = new Counted(new DenseMatrix<double>(sample.Entries));
        var problem = new Lasso<double>(features, sample.Response, 0.5);
        List<int> products = [];

        Drive(problem, TimeSpan.Zero, () => products.Add(features.TakeCount()));

        int[] slices = [.. products.Skip(2)]; // The start, and the estimate of the columns' lengths that such an operator needs.
        Assert.Equal(2, slices.Max());
        Assert.InRange(slices.Count(count => count == 2), 1, 20);
        Assert.InRange(slices.Count(count => count == 1), 60, int.MaxValue);
    }

    [Fact]
    public void ChosenDenseColumnsAreCopiedASliceAtATime()
    {
        const int Rows = 500, Columns = 600, Chosen = 300, Work = 100_000;
        var sample = new RegressionSample(Rows, Columns, density: 1, Awkward.None, seed: 4);
        IRegression<double> model = sample.Model(isLogistic: true, new DenseMatrix<double>(sample.Entries), null, 1, new());
        using var workspace = new Workspace();
        Buffer<int> columns = workspace.Rent<int>(Chosen);
        Enumerable.Range(0, Chosen).Select(k => 2 * k).ToArray().CopyTo(columns.Span);
        var subset = ColumnSubset<double>.Of(model.Loss.BindRows(workspace), columns, workspace);
        subset.Select(Chosen);
        int slices = 1;
        while (!subset.CopyPart(Work))
        {
            slices++;
        }

        double[] sums = new double[Rows];
        subset.Multiply([.. Enumerable.Repeat(1.0, Chosen)], sums);

        Assert.InRange(slices, 8 * Rows * Chosen / Work, Rows);
        Assert.All(sums, (sum, row) => Assert.Equal(Enumerable.Range(0, Chosen).Sum(k => sample.Entries[row, 2 * k]), sum, 1e-10));
    }

    private static Run Drive(Problem<double> problem, TimeSpan? limit, Action? afterSlice = null)
    {
        using var workspace = new Workspace();
        var method = new Auto();
        var state = new SolveState<double>(problem, method.CreateOracle(problem, workspace), workspace)
        {
            Limits = new Limits(new() { TimeLimit = limit }, default),
        };
        Iteration<double> route = method.CreateIteration(state);
        workspace.Restart();
        state.Restart(new double[problem.Dimension]);
        state.TryProjectAndEvaluate();
        route.Start();
        afterSlice?.Invoke();
        List<long> evaluations = [];
        while (state.Residual > Tolerance)
        {
            long before = state.Oracle.Evaluations;
            route.Advance(evaluations.Count + 1);
            evaluations.Add(state.Oracle.Evaluations - before);
            afterSlice?.Invoke();
            Assert.False(route.Exhausted || evaluations.Count > 10_000);
        }

        return new(state.Point.ToArray(), evaluations);
    }

    private sealed record Run(double[] Point, List<long> Evaluations);

    private sealed class Counted(LinearOperator<double> matrix) : LinearOperator<double>(matrix.Rows, matrix.Columns)
    {
        private int _products;

        public int TakeCount() => Interlocked.Exchange(ref _products, 0);

        protected override void MultiplyCore(ReadOnlySpan<double> x, Span<double> result)
        {
            _products++;
            matrix.Multiply(x, result);
        }

        protected override void MultiplyTransposedCore(ReadOnlySpan<double> x, Span<double> result)
        {
            _products++;
            matrix.MultiplyTransposed(x, result);
        }
    }
}
