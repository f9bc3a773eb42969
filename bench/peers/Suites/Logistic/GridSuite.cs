namespace FastVi.Peers;

internal abstract class GridSuite(string penalty, double l1Ratio, RegressionOptions<double> options) : LiblinearSuite
{
    public override string Method =>
        $"Logistic regression with {penalty} on a seeded grid: rows and columns from 1e2 to 1e5, density from 0.1% to full, and 1e3 to 1e6 "
        + "nonzeros. Columns correlate by 0.2; unscaled ones have the mean 1 and units from 0.1 to 10. Half of the cells, in a "
        + "checkerboard, are run. They guided some tuning; `logistic-drawn` has shapes drawn afterwards. " + Rules;

    public override IEnumerable<Row> Run()
    {
        List<Row> rows = [];
        foreach (GridCell cell in GridCell.All.Where(cell => cell is { IsHeldOut: true, Entries: >= 3 and <= 6 }))
        {
            rows.Add(Against(cell.ToString(), cell.Generate(), l1Ratio, options, leastRatio: 1.2));
            yield return rows[^1];
        }

        yield return Mean("All", rows, target: null);
        yield return DefaultCost();
    }
}

internal sealed class L1GridSuite() : GridSuite("the L1 weight 0.005‖Aᵀb‖∞", DefaultL1Ratio, Plain)
{
    public override string Name => "logistic-grid";
}

internal sealed class RidgeGridSuite() : GridSuite("L2 = 1", l1Ratio: 0, Ridge)
{
    public override string Name => "logistic-grid-ridge";
}
