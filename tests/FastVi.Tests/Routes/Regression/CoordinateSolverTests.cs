using FastVi.Kernels.Sparse;
using FastVi.Tests.Models;

namespace FastVi.Tests.Routes.Regression;

public class CoordinateSolverTests
{
    /// <summary>9000 rows are cut into blocks.</summary>
    [Theory]
    [InlineData(40, 0.3)]
    [InlineData(9000, 0.1)]
    [InlineData(9000, 0.002)]
    public void PackingLeavesOutTheRowsWithNegativeFactors(int rows, double density)
    {
        var sample = new RegressionSample(rows, 3, density, Awkward.None, seed: 1);
        double[] factors = sample.Response, values = new double[rows];
        int[] packedRows = new int[rows];
        int[] all = [.. Enumerable.Range(0, rows).Where(row => sample.Entries[row, 1] != 0)];
        int[] kept = [.. all.Where(row => factors[row] > 0)];

        PackedColumn column = sample.Matrix<double>().Store.Pack(1, factors, packedRows, values);

        Assert.InRange(kept.Length, 1, all.Length - 1);
        Assert.Equal(all.Length, column.Entries);
        Assert.Equal(kept, packedRows[..column.Length]);
        Assert.Equal(kept.Select(Scaled), values[..column.Length]);
        Assert.Equal(kept.Sum(row => Scaled(row) * Scaled(row)), column.Square, tolerance: 1e-9);
        Assert.Equal(kept.Sum(row => Scaled(row) * factors[row]), column.Product, tolerance: 1e-9);
        Assert.Equal(all.Except(kept).Sum(row => Scaled(row) * Scaled(row)), column.LostSquare, tolerance: 1e-9);

        double Scaled(int row) => factors[row] * sample.Entries[row, 1];
    }

    /// <summary>Under a weak penalty most rows of separable data are faint.</summary>
    [Theory]
    [InlineData(Awkward.Separable, false)]
    [InlineData(Awkward.Separable | Awkward.Collinear, true)]
    public void SolutionIsExactAlthoughFaintRowsAreLeftOut(Awkward awkward, bool intercept)
    {
        LogisticRegression<double> model = new RegressionSample(1500, 400, 0.05, awkward, seed: 2).Logistic<double>(1e-3, 0, intercept);
        using Solver<double> solver = Solver.Create(model);
        double[] x = new double[model.Dimension], again = new double[model.Dimension];

        SolveResult result = solver.Solve(x, new() { Tolerance = 1e-9 * model.L1 });
        solver.Solve(again, new() { Tolerance = 1e-9 * model.L1 });

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(model.DualityGap(x), 0, 1e-8 * model.Objective(x)!.Value);
        Assert.Equal(x, again);
    }

    /// <summary>Each solve starts with loose models of a sweep or two, which gain almost nothing if they all have one order.</summary>
    [Fact]
    public void WarmStartsGainEachDigitOnColumnsThatPullTogether()
    {
        var sample = new RegressionSample(3000, 500, 0.1, Awkward.None, seed: 4);
        for (int row = 0; row < sample.Rows; row++)
        {
            for (int column = 0; column < sample.Columns; column++)
            {
                sample.Entries[row, column] += sample.Entries[row, column] == 0 ? 0 : 1;
            }
        }

        LogisticRegression<double> model = sample.Logistic<double>(0.002);
        using Solver<double> solver = Solver.Create(model);
        double[] x = new double[model.Dimension];
        for (int digits = 3; digits <= 9; digits++)
        {
            SolveResult result = solver.Solve(x, new() { Tolerance = Math.Pow(10, -digits) * model.L1 });
            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.InRange(result.Evaluations, 1, 100);
        }
    }
}
