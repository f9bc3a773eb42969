using FastVi.TestProblems;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace FastVi.Peers;

internal sealed unsafe class LogisticSolveSuite : Suite
{
    private const double Accuracy = 1e-6, Tightest = 1e-10;

    /// <summary>Solves from scratch at a tolerance, and returns the weights.</summary>
    private delegate double[] Contender(double tolerance);

    public override string Name => "logistic-solve";

    public override string Method =>
        "L1 logistic regression with weight 0.005‖Aᵀb‖∞, on one thread, until the objective is within 1e-6 of the optimum, relative; a duality gap certifies the optimum. " +
        "Each side halves its tolerance (ML.NET quarters it) until it gets there, and is timed at that tolerance. FastVi's time runs from plain CSR arrays and covers building the matrix, the model and the solver. " +
        "LIBLINEAR (`-s 6`, Debian's build) is timed over `train`, from its own format. ML.NET's L1 L-BFGS is timed over `Fit`, from cached rows; it computes in float and always fits " +
        "an intercept, so in its rows FastVi fits one too. Garbage is collected between rounds, untimed. " +
        "A peer that needs over 0.5 s is timed once, and it is given up if a tolerance of 1e-10 does not get it there. The generated sets were not used in choosing the constants of `auto`.";

    public override IEnumerable<Row> Run()
    {
        var liblinear = new NativePeer("liblinear.cpp", "-llinear");
        LogisticData[] real = [.. ((string[])["a9a", "ijcnn1.bz2", "mushrooms", "news20.bz2"]).Select(file => DataFile("libsvm/" + file)).OfType<string>().Select(LogisticData.Read)];
        List<Row> rows = [.. real.Select(data => AgainstLiblinear(data, liblinear))];
        if (real.Length == 4)
        {
            double[] ratios = [.. rows.Select(row => row.Ratio).OfType<double>()];
            rows.Add(new($"Geometric mean of the {ratios.Length} that LIBLINEAR solves", "", "LIBLINEAR", GeometricMean(ratios), Target.AtLeast(3)));
        }

        GeneratedData[] unseen =
        [
            GeneratedData.Categorical("generated, 0/1 attributes", 20_000, [3, 9, 27, 4, 4, 60, 2, 12, 150, 7, 5, 5, 20, 2, 33, 8], seed: 11),
            GeneratedData.PowerLaw("generated, raw counts", 30_000, 100_000, 25, unitRows: false, seed: 12),
            GeneratedData.PowerLaw("generated, wide", 2_000, 50_000, 300, unitRows: true, seed: 13),
            GeneratedData.RealSim(0.5, seed: 14),
        ];
        return [.. rows, .. unseen.Select(data => AgainstLiblinear(LogisticData.From(data), liblinear)), .. real.Select(AgainstMlNet)];
    }

    private static Row AgainstLiblinear(LogisticData data, NativePeer liblinear)
    {
        using var native = new NativeLogisticData(liblinear, data);
        var solve = (delegate* unmanaged<nint, double, double, double*, void>)liblinear.Function("solve");
        var race = new Race(data, intercept: false);
        Row row = race.Against("LIBLINEAR", 0.1, 2, tolerance =>
        {
            double[] weights = new double[data.Columns];
            fixed (double* result = weights)
            {
                solve(native.Handle, race.L1, tolerance, result);
            }

            return weights;
        });
        return row with { Target = Target.AtLeast(1.5) };
    }

    private static Row AgainstMlNet(LogisticData data)
    {
        var context = new MLContext(seed: 1);
        var schema = SchemaDefinition.Create(typeof(Example));
        schema[nameof(Example.Features)].ColumnType = new VectorDataViewType(NumberDataViewType.Single, data.Columns);
        IDataView view = context.Data.Cache(context.Data.LoadFromEnumerable(data.Labels.Select((label, row) =>
        {
            Range entries = data.Starts[row]..data.Starts[row + 1];
            float[] values = Array.ConvertAll(data.Values[entries], value => (float)value);
            return new Example { Label = label > 0, Features = new(data.Columns, values.Length, values, data.Indices[entries]) };
        }), schema));
        var race = new Race(data, intercept: true);
        return race.Against("ML.NET", 1e-5, 4, tolerance =>
        {
            LinearBinaryModelParameters model = context.BinaryClassification.Trainers.LbfgsLogisticRegression(new LbfgsLogisticRegressionBinaryTrainer.Options
            {
                L1Regularization = (float)race.L1,
                L2Regularization = 0,
                OptimizationTolerance = (float)tolerance,
                NumberOfThreads = 1,
                Quiet = true,
            }).Fit(view).Model.SubModel;
            return [.. model.Weights, model.Bias];
        });
    }

    private sealed class Example
    {
        public bool Label { get; set; }

        public VBuffer<float> Features { get; set; }
    }

    private sealed class Race
    {
        private readonly LogisticData _data;
        private readonly LogisticRegression<double> _judge;
        private readonly bool _intercept;
        private readonly double _optimum;

        public Race(LogisticData data, bool intercept)
        {
            (_data, _intercept, _judge) = (data, intercept, new(data.Matrix(), data.Labels, 0, intercept: intercept));
            _judge.L1 = 0.005 * _judge.LabelCorrelation;
            double[] solution = Solve(0);
            _optimum = _judge.Objective(solution)!.Value;
            if (!(_judge.DualityGap(solution) <= 1e-9 * _optimum))
            {
                throw new InvalidOperationException($"{data.Name}: the optimum is not certified.");
            }
        }

        public double L1 => _judge.L1;

        public Row Against(string peer, double loosest, double factor, Contender theirs)
        {
            (double ourTolerance, double ourError, _) = Tighten(Solve, 16 * L1, 2);
            (double tolerance, double error, double seconds) = Tighten(theirs, loosest, factor);
            if (!(ourError <= Accuracy))
            {
                throw new InvalidOperationException($"{_data.Name}: FastVi is still {ourError:G2} off.");
            }

            string work = _data.Name + (_intercept ? ", with an intercept" : "");
            Func<double> ours = () => Collected(() => Solve(ourTolerance));
            if (!(error <= Accuracy))
            {
                return new(work, Timing.Format(Timing.Interleaved(9, [ours])[0]), $"{peer} is still {error:0.0e0} off after {Timing.Format(seconds)}", null);
            }

            double[] times = seconds > 0.5
                ? [Timing.Interleaved(9, [ours])[0], seconds]
                : Timing.Interleaved(seconds < 0.12 ? 21 : 7, [ours, () => Collected(() => theirs(tolerance))]);
            return new(work, Timing.Format(times[0]), $"{peer} {Timing.Format(times[1])}", times[1] / times[0]);
        }

        /// <summary>Frees the last round's memory first, so that managed code reuses its pages as malloc does.</summary>
        private static double Collected(Action solve)
        {
            GC.Collect();
            return Timing.Seconds(solve);
        }

        private (double Tolerance, double Error, double Seconds) Tighten(Contender contender, double loosest, double factor)
        {
            bool reachable = false;
            for (double tolerance = loosest; ; tolerance /= factor)
            {
                var attempt = Try(tolerance);
                if (attempt.Error > Accuracy && attempt.Seconds > 0.5 && !reachable)
                {
                    // Before a long descent, see whether the tightest tolerance gets there at all.
                    var tightest = Try(Tightest);
                    reachable = tightest.Error <= Accuracy;
                    attempt = reachable ? attempt : tightest;
                }

                if (attempt.Error <= Accuracy || attempt.Tolerance <= Tightest)
                {
                    return attempt;
                }
            }

            (double Tolerance, double Error, double Seconds) Try(double tolerance)
            {
                double[] weights = [];
                double seconds = Timing.Seconds(() => weights = contender(tolerance));
                return (tolerance, (_judge.Objective(weights)!.Value / _optimum) - 1, seconds);
            }
        }

        private double[] Solve(double tolerance)
        {
            var model = new LogisticRegression<double>(_data.Matrix(), _data.Labels, L1, intercept: _intercept);
            using Solver<double> solver = Solver.Create(model);
            double[] x = new double[model.Dimension];
            solver.Solve(x, new() { Tolerance = tolerance });
            return x;
        }
    }
}
