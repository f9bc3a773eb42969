namespace FastVi.Peers;

/// <summary>A shape drawn at random between the grid's, with other laws for the columns' frequencies and for the entries.</summary>
internal sealed record DrawnCell(int Seed, int Rows, int Columns, double Density, DrawnCell.Law Frequencies, DrawnCell.Kind Entries)
{
    private const double FewestEntries = 3e3, MostEntries = 6e5;

    public enum Law
    {
        Even,
        Zipf,
        LogNormal,
    }

    public enum Kind
    {
        Normal,
        Ones,
        Counts,
        Unscaled,
    }

    /// <summary>Sizes and densities are even in their logarithms. Each law meets each kind in turn.</summary>
    public static IEnumerable<DrawnCell> Draw(int count, int seed)
    {
        var random = new Random(seed);
        for (int drawn = 0; drawn < count;)
        {
            int rows = (int)Between(200, 50_000), columns = (int)Between(200, 50_000);
            double density = Between(0.002, 0.4);
            if (density * rows * columns is >= FewestEntries and <= MostEntries)
            {
                yield return new(random.Next(), rows, columns, density, (Law)(drawn % 3), (Kind)(drawn % 4));
                drawn++;
            }
        }

        double Between(double least, double most) => least * Math.Pow(most / least, random.NextDouble());
    }

    /// <summary>No column is more than 90% full. The labels follow a logistic model on a tenth of the columns.</summary>
    public LogisticData Generate()
    {
        var random = new Random(Seed);
        double[] frequencies = [.. Enumerable.Range(1, Columns).Select(rank => Frequency(rank, random))];
        random.Shuffle(frequencies);
        double mean = frequencies.Average();
        List<(int Column, double Value)>[] rows = [.. Enumerable.Range(0, Rows).Select(_ => new List<(int, double)>())];
        double[] scores = new double[Rows];
        for (int column = 0; column < Columns; column++)
        {
            double logOfMiss = Math.Log(1 - Math.Min(0.9, Density * frequencies[column] / mean));
            double unit = Entries == Kind.Unscaled ? Math.Pow(10, (2 * random.NextDouble()) - 1) : 1;
            double truth = random.NextDouble() < 0.1 ? GridCell.Normal(random) : 0;
            for (int row = Gap(logOfMiss, random); row < Rows; row += 1 + Gap(logOfMiss, random))
            {
                double value = Entry(random);
                rows[row].Add((column, unit * value));
                scores[row] += truth * value;
            }
        }

        int[] starts = new int[Rows + 1];
        for (int row = 0; row < Rows; row++)
        {
            starts[row + 1] = starts[row] + rows[row].Count;
        }

        (int Column, double Value)[] all = [.. rows.SelectMany(row => row)];
        return new(
            ToString(), Columns, starts, [.. all.Select(entry => entry.Column)], [.. all.Select(entry => entry.Value)],
            GridCell.DrawLabels(scores, random));
    }

    public override string ToString() => $"{Rows} × {Columns}, {100 * Density:G2}%, {Frequencies}, {Entries}";

    private int Gap(double logOfMiss, Random random) => (int)Math.Min(Rows, Math.Log(1 - random.NextDouble()) / logOfMiss);

    private double Frequency(int rank, Random random) => Frequencies switch
    {
        Law.Even => 1,
        Law.Zipf => 1.0 / (rank + 10),
        _ => Math.Exp(1.5 * GridCell.Normal(random)),
    };

    private double Entry(Random random) => Entries switch
    {
        Kind.Normal => GridCell.Normal(random),
        Kind.Ones => 1,
        Kind.Counts => Math.Floor(1 - Math.Log(1 - random.NextDouble())),
        _ => 1 + GridCell.Normal(random),
    };
}
