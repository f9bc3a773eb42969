namespace FastVi.Peers;

/// <summary>One shape of the grid: 10^Rows × 10^Columns, with the density 10^−Sparsity.</summary>
internal sealed record GridCell(int Rows, int Columns, int Sparsity, bool IsScaled)
{
    /// <summary>Half of the cells, in a checkerboard, are reported. The others served for the first tuning.</summary>
    public bool IsHeldOut => (Rows + Columns + Sparsity + (IsScaled ? 0 : 1)) % 2 == 1;

    /// <summary>The exponent of the number of nonzeros.</summary>
    public int Entries => Rows + Columns - Sparsity;

    public static IEnumerable<GridCell> All =>
        from rows in Enumerable.Range(2, 4)
        from columns in Enumerable.Range(2, 4)
        from sparsity in Enumerable.Range(0, 4)
        from isScaled in (bool[])[true, false]
        select new GridCell(rows, columns, sparsity, isScaled);

    public static double Normal(Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

    /// <summary>Labels from a logistic model, with the scores scaled to the root mean square 2.5.</summary>
    public static double[] DrawLabels(double[] scores, Random random)
    {
        double gain = 2.5 / Math.Max(1e-9, Math.Sqrt(scores.Average(score => score * score)));
        return Array.ConvertAll(scores, score => random.NextDouble() * (1 + Math.Exp(-gain * score)) < 1 ? 1.0 : -1.0);
    }

    /// <summary>
    /// Entries lie at random and share a factor within a row, which correlates the columns by 0.2. Unscaled columns have the mean 1
    /// and units from 0.1 to 10. The labels follow a logistic model on a tenth of the columns, at most 1000.
    /// </summary>
    public LogisticData Generate()
    {
        var random = new Random(20_000 + (1000 * Rows) + (100 * Columns) + (10 * Sparsity) + (IsScaled ? 1 : 0));
        int rows = (int)Math.Pow(10, Rows), columns = (int)Math.Pow(10, Columns);
        double density = Math.Pow(10, -Sparsity);
        double[] units = [.. Enumerable.Range(0, columns).Select(_ => IsScaled ? 1 : Math.Pow(10, (2 * random.NextDouble()) - 1))];
        double[] truth = [.. units.Select(_ => random.NextDouble() < Math.Min(0.1, 1000.0 / columns) ? Normal(random) : 0)];
        List<int> starts = [0], indices = [];
        List<double> values = [];
        double[] scores = new double[rows];
        for (int row = 0; row < rows; row++)
        {
            double shared = Math.Sqrt(0.2) * Normal(random);
            for (int column = Gap(); column < columns; column += 1 + Gap())
            {
                double value = shared + (Math.Sqrt(0.8) * Normal(random));
                indices.Add(column);
                values.Add(IsScaled ? value : units[column] * (1 + value));
                scores[row] += truth[column] * value;
            }

            starts.Add(indices.Count);
        }

        return new(ToString(), columns, [.. starts], [.. indices], [.. values], DrawLabels(scores, random));

        int Gap() => Sparsity == 0 ? 0 : (int)(Math.Log(1 - random.NextDouble()) / Math.Log(1 - density));
    }

    public override string ToString() =>
        $"1e{Rows} × 1e{Columns}, {100 * Math.Pow(10, -Sparsity):G3}%, {(IsScaled ? "scaled" : "unscaled")}";
}
