namespace FastVi.Peers;

/// <summary>Shapes that were drawn after the tuning, to show whether its gains are general.</summary>
internal sealed class DrawnSuite : LiblinearSuite
{
    private const int Cells = 24, Seed = 31_415;

    public override string Name => "logistic-drawn";

    public override string Method =>
        $"Logistic regression with the L1 weight 0.005‖Aᵀb‖∞, and with L2 = 1, on {Cells} shapes drawn after tuning. Rows and columns "
        + "are drawn from 200 to 50000, and the density from 0.2% to 40%, for at most 6e5 nonzeros. The columns' frequencies are even, "
        + "follow Zipf's law or are log-normal. The entries are normal, ones, counts, or have the mean 1 and units from 0.1 to 10. "
        + Rules;

    public override IEnumerable<Row> Run()
    {
        foreach ((string penalty, double l1Ratio, RegressionOptions<double> options) in new[]
        {
            ("L1", DefaultL1Ratio, Plain),
            ("Ridge", 0, Ridge),
        })
        {
            List<Row> rows = [];
            foreach (DrawnCell cell in DrawnCell.Draw(Cells, Seed))
            {
                rows.Add(Against($"{penalty}, {cell}", cell.Generate(), l1Ratio, options, leastRatio: 1.2));
                yield return rows[^1];
            }

            yield return Mean(penalty, rows, target: null);
        }

        yield return DefaultCost();
    }
}
