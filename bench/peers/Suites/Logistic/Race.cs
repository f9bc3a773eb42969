namespace FastVi.Peers;

/// <summary>Solves from scratch at a tolerance, and returns the weights.</summary>
internal delegate double[] Contender(double tolerance);

/// <summary>A contender at its loosest sufficient tolerance, or at the tightest if none is.</summary>
internal sealed record Finish(string Name, double Seconds, double Error)
{
    /// <summary>Solves again at the sufficient tolerance, if there is one.</summary>
    public Action? Repeat { get; init; }

    public bool IsThere => Error <= Race.Accuracy;

    public override string ToString() =>
        IsThere ? $"{Name} {Timing.Format(Seconds)}" : $"{Name} is still {Error:0.0e0} off after {Timing.Format(Seconds)}";
}

/// <summary>The time that each side needs to bring one logistic regression's objective within 1e-6 of its certified optimum.</summary>
internal sealed class Race
{
    public const double Accuracy = 1e-6;

    private const double Tightest = 1e-10;

    /// <summary>Each side is timed for about this long, and at least once.</summary>
    private const double TimingSeconds = 0.1;

    private const int MostRounds = 15, Turns = 3;

    private readonly LogisticData _data;
    private readonly LogisticRegression<double> _judge;
    private readonly double _optimum;

    /// <param name="data">The data.</param>
    /// <param name="l1Ratio">The L1 weight over ‖Aᵀb‖∞.</param>
    /// <param name="options">The rest of the model.</param>
    public Race(LogisticData data, double l1Ratio, RegressionOptions<double> options)
    {
        _data = data;
        Options = options;
        _judge = new(data.Features(), data.Labels, 0, options);
        _judge.L1 = l1Ratio * _judge.LabelCorrelation;
        using Solver<double> solver = Solver.Create(_judge);
        double[] x = new double[_judge.Dimension];
        double tolerance = 1e-5 * Loosest;
        do
        {
            tolerance /= 10;
            solver.Solve(x, new() { Tolerance = tolerance });
            _optimum = _judge.Objective(x)!.Value;
        }
        while (_judge.DualityGap(x) > 1e-8 * _optimum && tolerance > 1e-16 * Loosest);

        if (!(_judge.DualityGap(x) <= 1e-8 * _optimum))
        {
            throw new InvalidOperationException($"{data.Name}: the optimum is not certified.");
        }
    }

    public double L1 => _judge.L1;

    public RegressionOptions<double> Options { get; }

    private double Loosest => _judge.LabelCorrelation;

    /// <summary>The median time. The last round's memory is freed first, so that managed code reuses its pages as malloc does.</summary>
    public static double Median(Action solve, double firstSeconds)
    {
        int rounds = (int)Math.Min(MostRounds, TimingSeconds / firstSeconds);
        return rounds < 1 ? firstSeconds : Timing.Interleaved(rounds | 1, [Collected])[0];

        double Collected()
        {
            GC.Collect();
            return Timing.Seconds(solve);
        }
    }

    /// <summary>The seconds of each, timed in turns so that a noisy moment falls on all alike.</summary>
    public static double[] InTurns(params Finish[] finishes) =>
        Timing.Interleaved(Turns, [.. finishes.Select(finish => (Func<double>)(() => TakeTurn(finish)))]);

    public Finish Ours()
    {
        Finish finish = Run("FastVi", tolerance => Solve(tolerance), Loosest / 64, 2);
        return finish.IsThere ? finish : throw new InvalidOperationException($"{_data.Name}: {finish}.");
    }

    public Finish ByDefault()
    {
        double[] x = [];
        double seconds = Timing.Seconds(() => x = Solve(null));
        var finish = new Finish("FastVi by default", seconds, ErrorOf(x)) { Repeat = () => Solve(null) };
        return finish.IsThere ? finish : throw new InvalidOperationException($"{_data.Name}: the default tolerance is too loose.");
    }

    /// <summary>Divides the tolerance by the factor until the contender gets there, or has taken too long to matter.</summary>
    public Finish Run(string name, Contender contender, double loosest, double factor, double giveUpSeconds = double.PositiveInfinity)
    {
        bool needsProbe = double.IsInfinity(giveUpSeconds);
        for (double tolerance = loosest; ; tolerance /= factor)
        {
            Finish attempt = Try(tolerance);
            if (attempt.IsThere)
            {
                void Repeat() => contender(tolerance);
                return attempt with { Seconds = Median(Repeat, attempt.Seconds), Repeat = Repeat };
            }

            if (attempt.Seconds > giveUpSeconds || tolerance <= Tightest * Math.Min(1, loosest))
            {
                return attempt;
            }

            // Before a long descent with no limit, see whether the tightest tolerance gets there at all.
            if (needsProbe && attempt.Seconds > 0.5)
            {
                needsProbe = false;
                if (Try(Tightest) is { IsThere: false } tightest)
                {
                    return tightest;
                }
            }
        }

        Finish Try(double tolerance)
        {
            double[] weights = [];
            double seconds = Timing.Seconds(() => weights = contender(tolerance));
            return new(name, seconds, ErrorOf(weights));
        }
    }

    public double[] Solve(double? tolerance, IterationObserver<double>? observer = null)
    {
        var model = new LogisticRegression<double>(_data.Features(forRidge: L1 == 0), _data.Labels, L1, Options);
        using Solver<double> solver = Solver.Create(model);
        solver.Observer = observer;
        double[] x = new double[model.Dimension];
        solver.Solve(x, new() { Tolerance = tolerance });
        return x;
    }

    public double ErrorOf(ReadOnlySpan<double> weights) => (_judge.Objective(weights)!.Value / _optimum) - 1;

    private static double TakeTurn(Finish finish) =>
        finish.Repeat is null ? finish.Seconds : Median(finish.Repeat, Math.Min(2 * finish.Seconds, TimingSeconds));
}
