using FastVi.Kernels;
using FastVi.Kernels.Sparse;
using FastVi.Tests.Models;

namespace FastVi.Tests.Routes.Regression;

public class FaceSolverTests
{
    /// <summary>A lasso that nearly interpolates has a nearly square face. By products alone these take over 3000 evaluations.</summary>
    [Theory]
    [InlineData(Awkward.None, false, false)]
    [InlineData(Awkward.Collinear, true, false)]
    [InlineData(Awkward.Unscaled, true, true)]
    public void NearlyDependentColumnsAreSolvedFromAFactor(Awkward awkward, bool intercept, bool standardize)
    {
        var sample = new RegressionSample(400, 700, 0.05, awkward, seed: 3);
        var options = new RegressionOptions<double> { Intercept = intercept, Standardize = standardize };
        var model = new Lasso<double>(sample.Matrix<double>(), sample.Response, 0, options);
        model.L1 = 1e-4 * model.LargestUsefulL1;
        using Solver<double> solver = Solver.Create(model);
        double[] x = new double[model.Dimension], again = new double[model.Dimension];

        SolveResult result = solver.Solve(x);

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(model.DualityGap(x), 0, 1e-6 * model.Objective(x)!.Value);
        Assert.InRange(result.Evaluations, 1, 1000);
        Assert.Equal(0, Allocation.Of(() =>
        {
            Array.Clear(again);
            solver.Solve(again);
        }));
        Assert.Equal(x, again);
    }

    [Fact]
    public void GramRowsAgreeWithPlainSums()
    {
        var sample = new RegressionSample(50, 20, 0.3, Awkward.Uncentred, seed: 1);
        int[] columns = [7, 20, 0, 19, 3, 12];
        using var workspace = new Workspace();
        ColumnStore<double> store = sample.Matrix<double>().Store;
        var gram = new GramRows<double>(store, EntryRoom.For(store, workspace), workspace);
        double[] factors = Array.ConvertAll(sample.Response, Math.Abs);
        factors.CopyTo(gram.Factors);
        gram.Count(columns);
        gram.Fill(columns);
        for (int i = 0; i < columns.Length; i++)
        {
            double[] sums = new double[columns.Length];
            gram.AddProducts(columns[i], sums);
            for (int j = 0; j < columns.Length; j++)
            {
                double expected = j < i ? 0 : Enumerable.Range(0, sample.Rows).Sum(row => Entry(row, columns[i]) * Entry(row, columns[j]));
                Assert.Equal(expected, sums[j], tolerance: 1e-9);
            }
        }

        double Entry(int row, int column) => factors[row] * (column < sample.Columns ? sample.Entries[row, column] : 1);
    }
}
