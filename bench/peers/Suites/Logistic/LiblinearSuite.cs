namespace FastVi.Peers;

/// <summary>Races against LIBLINEAR. Each also gives the cost of the default tolerance.</summary>
internal abstract class LiblinearSuite : Suite
{
    protected const double DefaultL1Ratio = 0.005;

    protected const string Rules =
        "One thread, until the objective is within 1e-6 of the optimum, relative; a duality gap certifies the optimum. Each side halves "
        + "its tolerance until it gets there, and is timed at that tolerance: the sides take three turns of up to 15 runs, "
        + "and a time is the median of the turns' medians. "
        + "FastVi's time runs from plain CSR arrays and covers the matrix, the model and the solver; in brackets is the time at its "
        + "default tolerance over that. LIBLINEAR (Debian's build) is timed over `train`, from its own format, and is given up if a "
        + "tolerance of 1e-10 does not get it there. Garbage is collected between rounds, untimed.";

    private readonly Lazy<Liblinear> _liblinear = new();
    private readonly List<double> _defaultCosts = [];

    protected static RegressionOptions<double> Plain { get; } = new();

    protected static RegressionOptions<double> Ridge { get; } = new() { L2 = 1 };

    protected static LogisticData[] PublicSets() =>
    [
        .. ((string[])["a9a", "a9a.t", "heart_scale", "ijcnn1.bz2", "leukemia.gz", "mushrooms", "news20.bz2", "RELATHE.gz", "w8a.gz"])
            .Select(file => DataFile("libsvm/" + file)).OfType<string>().Select(LogisticData.Read),
    ];

    protected static Row Mean(string work, IEnumerable<Row> rows, Target? target)
    {
        double[] ratios = [.. rows.Select(row => row.Ratio).OfType<double>()];
        double? mean = ratios.Length > 0 ? GeometricMean(ratios) : null;
        return new($"{work}: geometric mean of the {ratios.Length} that LIBLINEAR solves", "", "", mean, target);
    }

    protected Row Against(string work, LogisticData data, double l1Ratio, RegressionOptions<double> options, double leastRatio)
    {
        var race = new Race(data, l1Ratio, options);
        using NativeLogisticData native = _liblinear.Value.Load(data);
        Finish theirs = _liblinear.Value.Run(race, native, data.Columns);
        double[] seconds = Race.InTurns(theirs, race.Ours(), race.ByDefault());
        theirs = theirs with { Seconds = seconds[0] };
        double ours = seconds[1];
        _defaultCosts.Add(seconds[2] / ours);
        return new(
            work, $"{Timing.Format(ours)} ({_defaultCosts[^1]:0.0})", theirs.ToString(),
            theirs.IsThere ? theirs.Seconds / ours : null, Target.AtLeast(leastRatio));
    }

    protected Row DefaultCost() =>
        new("The default tolerance, at worst", "", "the time to 1e-6", _defaultCosts.Count > 0 ? _defaultCosts.Max() : null,
            Target.AtMost(3));
}
