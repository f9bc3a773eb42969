using System.Runtime.InteropServices;
using FastVi.Kernels;
using FastVi.TestProblems;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Storage;

namespace FastVi.Peers;

internal sealed unsafe class LogisticGradientSuite : Suite
{
    private const int Rounds = 15;

    private static readonly string[] Files =
        ["heart_scale", "mushrooms", "a9a", "w8a.gz", "ijcnn1.bz2", "leukemia.gz", "RELATHE.gz", "news20.bz2"];

    public override string Name => "logistic-gradient";

    public override string Method =>
        "The gradient of the logistic loss in double, at a point with no zero entry, so that FastVi skips no column. Eigen (`-O3 "
        + "-march=native`, vectorised exp) and SciPy hold both storage orders and use the faster for each product; MathNet.Numerics holds "
        + "the matrix and its transpose. The tenth has the same columns and a tenth of the rows. Memory is the caller's CSR arrays plus "
        + "all that building the matrix allocates, over those arrays; the vectors are all that the model and an `auto` solver allocate, "
        + "of which up to 1.3 MB is fixed scratch. Threads are compared over runs of calls, as in a solve, by the median of each round's "
        + "ratio; no loss from a second thread is taken as 0.95, which allows for noise. The ceiling is the gain when each thread "
        + "computes a gradient of its own, with nothing to wait for: it is well below 2 where the two share a core. The share is of a "
        + "loop in C that only gathers from a table in the first cache, twice for each entry; full columns, groups of 0/1 columns and "
        + "dense bytes need fewer, and can pass it.";

    public override IEnumerable<Row> Run()
    {
        var eigen = new NativePeer("logistic_eigen.cpp", "-I/usr/include/eigen3");
        MathNet.Numerics.Control.UseSingleThread();
        using var team = new WorkerTeam(2);
        List<Row> rows = [], ofEigen = [];
        foreach (string path in Files.Select(file => DataFile("libsvm/" + file)).OfType<string>())
        {
            using var ours = new Gradient(LogisticData.Read(path), team);
            ofEigen.Add(AgainstEigen(ours, eigen));
            rows.AddRange([ofEigen[^1], AgainstSciPy(ours), AgainstMathNet(ours), TwoThreads(ours, isLarge: false), Memory(ours.Data)]);
        }

        foreach (double scale in (double[])[0.01, 0.25, 0.6])
        {
            using var small = new Gradient(LogisticData.From(GeneratedData.A9a(scale)), team);
            rows.Add(TwoThreads(small, isLarge: false));
        }

        foreach (Func<double, int, GeneratedData> generate in
            (Func<double, int, GeneratedData>[])[GeneratedData.RealSim, GeneratedData.KddaT])
        {
            using Gradient ours = new(LogisticData.From(generate(1, 1)), team), tenth = new(LogisticData.From(generate(0.1, 1)), team);
            ofEigen.Add(AgainstEigen(ours, eigen));
            rows.AddRange([ofEigen[^1], TwoThreads(ours, isLarge: true), InFloat(ours), Memory(ours.Data)]);
            double[] times = Timing.Interleaved(Rounds, ours.Alone, tenth.Alone);
            rows.Add(
                new($"{ours.Data.Name}, ten times the nonzeros", Timing.Format(times[0]), $"a tenth {Timing.Format(times[1])}",
                times[0] / times[1], Target.AtMost(13)));
        }

        Row[] fresh = [.. FreshData().Select(LogisticData.From).Select(WithoutTarget)], counts = [.. FreshCounts().Select(WithoutTarget)];
        return
        [
            .. rows,
            Mean("**Geometric mean**", ofEigen) with { Target = Target.AtLeast(2.2) },
            .. fresh,
            Mean("**Geometric mean of these six shapes, which served no tuning**", fresh),
            .. counts,
            Mean("**Geometric mean of these four shapes of counts, which served no tuning**", counts),
        ];

        Row WithoutTarget(LogisticData data)
        {
            using var ours = new Gradient(data, team);
            return AgainstEigen(ours, eigen) with { Target = null };
        }

        static Row Mean(string title, IEnumerable<Row> rows) =>
            new(title, "", "Eigen", GeometricMean(rows.Select(row => row.Ratio!.Value)));
    }

    private static IEnumerable<GeneratedData> FreshData()
    {
        yield return GeneratedData.Categorical("generated, small attributes", 3000, [3, 2, 4, 2, 6, 3, 3, 2, 5, 4, 2, 7], seed: 11);
        yield return GeneratedData.Categorical("generated, many attributes", 150_000, [.. Enumerable.Range(2, 24)], seed: 12);
        yield return GeneratedData.Categorical("generated, large attributes", 60_000, [900, 40, 2500, 12, 300, 7000, 90, 25], seed: 13);
        yield return GeneratedData.PowerLaw("generated, short texts", 9000, 15_000, 14, unitRows: true, seed: 14);
        yield return GeneratedData.PowerLaw("generated, long texts", 2500, 40_000, 350, unitRows: true, seed: 15);
        yield return GeneratedData.PowerLaw("generated, wide", 120_000, 600_000, 22, unitRows: false, seed: 16);
    }

    /// <summary>Values of 1, 2 and 3. The last shape has too many rows and columns for 16-bit indices.</summary>
    private static IEnumerable<LogisticData> FreshCounts()
    {
        yield return Counts("generated, short counts", 20_000, 8000, 18, seed: 17);
        yield return Counts("generated, long counts", 3500, 30_000, 240, seed: 18);
        yield return Counts("generated, well-filled counts", 800, 1500, 1400, seed: 19);
        yield return Counts("generated, large counts", 90_000, 110_000, 25, seed: 20);

        static LogisticData Counts(string name, int rows, int columns, int meanRowLength, int seed)
        {
            var data = LogisticData.From(GeneratedData.PowerLaw(name, rows, columns, meanRowLength, unitRows: false, seed));
            return data with { Values = Array.ConvertAll(data.Values, Math.Ceiling) };
        }
    }

    private static Row AgainstEigen(Gradient ours, NativePeer eigen)
    {
        using var data = new NativeLogisticData(eigen, ours.Data);
        var gradient = (delegate* unmanaged<nint, int, double*, double*, void>)eigen.Function("gradient");
        double[] theirs = new double[ours.Point.Length];
        double[] times = Timing.Interleaved(Rounds, [ours.Alone, .. Enumerable.Range(0, 4).Select(layout => (Action)(() => Peer(layout)))]);
        int entries = ours.Data.Values.Length;
        double gathering = 2 * entries / Ceilings.GathersPerSecond(tableLength: 2048, entries);
        Row row = Compare(ours, "Eigen", theirs, times[0], times[1..].Min());
        return row with { Ours = $"{row.Ours} ({gathering / times[0]:P0} of gathering)", Target = Target.AtLeast(1.4) };

        void Peer(int layout)
        {
            fixed (double* point = ours.Point, result = theirs)
            {
                gradient(data.Handle, layout, point, result);
            }
        }
    }

    private static Row AgainstSciPy(Gradient ours)
    {
        using var file = new FileStream(
            Path.GetTempFileName(), FileMode.Create, FileAccess.Write, FileShare.Read, 0, FileOptions.DeleteOnClose);
        ours.Data.Write(file);
        file.Write(MemoryMarshal.AsBytes(ours.Point.AsSpan()));
        using var scipy = new PythonPeer("logistic_gradient.py", file.Name);
        double[] theirs = scipy.Ask("gradient");
        double[] times = Timing.Interleaved(Rounds, [() => Timing.Seconds(ours.Alone, 3) / 3, () => scipy.Ask("time")[0]]);
        return Compare(ours, "SciPy", theirs, times[0], times[1]);
    }

    private static Row AgainstMathNet(Gradient ours)
    {
        LogisticData data = ours.Data;
        Matrix<double> matrix = Matrix<double>.Build.Sparse(
            SparseCompressedRowMatrixStorage<double>.OfCompressedSparseRowFormat(
                data.Rows, data.Columns, data.Values.Length, data.Starts, data.Indices, data.Values));
        Matrix<double> transposed = matrix.Transpose();
        double[] scores = new double[data.Rows], theirs = new double[data.Columns];
        Vector<double> point = Vector<double>.Build.Dense(ours.Point), slopes = Vector<double>.Build.Dense(scores);
        Vector<double> result = Vector<double>.Build.Dense(theirs);
        double[] times = Timing.Interleaved(Rounds, ours.Alone, () =>
        {
            matrix.Multiply(point, slopes);
            for (int i = 0; i < scores.Length; i++)
            {
                scores[i] = -data.Labels[i] * MathNet.Numerics.SpecialFunctions.Logistic(-data.Labels[i] * scores[i]);
            }

            transposed.Multiply(slopes, result);
        });
        return Compare(ours, "MathNet.Numerics", theirs, times[0], times[1]);
    }

    private static Row Compare(Gradient ours, string peer, double[] theirs, double ourTime, double theirTime)
    {
        RequireAgreement($"{ours.Data.Name} against {peer}", ours.Result, theirs, 1e-11);
        return new(ours.Data.Name, Timing.Format(ourTime), $"{peer} {Timing.Format(theirTime)}", theirTime / ourTime);
    }

    private static Row TwoThreads(Gradient ours, bool isLarge)
    {
        List<double> alone = [], onTeam = [], sideBySide = [];
        for (int round = 0; round < Rounds; round++)
        {
            alone.Add(InSequence(ours.Alone));
            onTeam.Add(InSequence(ours.OnTeam));
            sideBySide.Add(InSequence(ours.SideBySide));
        }

        RequireAgreement($"{ours.Data.Name} on two threads", ours.TeamResult, ours.Result, 1e-12);

        // A busy host switches between two speeds, and the medians of the two sides could fall on different ones.
        double gain = Timing.Percentile(alone.Zip(onTeam, (one, two) => one / two), 50);
        double ceiling = Timing.Percentile(alone.Zip(sideBySide, (one, both) => 2 * one / both), 50);
        double[] times = [Timing.Percentile(alone, 50), Timing.Percentile(onTeam, 50)];
        string work = $"{ours.Data.Name}, two threads";
        return isLarge
            ? new(work, $"{gain:F2} times one thread", $"ceiling {ceiling:F2}", gain / ceiling, Target.AtLeast(0.85))
            : new(work, Timing.Format(times[1]), $"one thread {Timing.Format(times[0])}; ceiling {ceiling:F2}", gain, Target.AtLeast(0.95));
    }

    /// <summary>An entry with its index falls from 12 bytes to 8, and the loads are as many, so float has no target here.</summary>
    private static Row InFloat(Gradient ours)
    {
        LogisticData data = ours.Data;
        var matrix = new SparseMatrix<float>(data.Rows, data.Columns, data.Starts, data.Indices, Narrow(data.Values));
        using var workspace = new Workspace();
        IOperator<float> loss = workspace.Bind(new LogisticRegression<float>(matrix, Narrow(data.Labels), 1).Operator);
        float[] point = Narrow(ours.Point), result = new float[data.Columns];
        double[] times = Timing.Interleaved(Rounds, () => loss.Evaluate(Nudged(point), result), ours.Alone);
        RequireAgreement($"{data.Name} in float", Array.ConvertAll(result, entry => (double)entry), ours.Result, 1e-4);
        return new($"{data.Name}, float", Timing.Format(times[0]), $"double {Timing.Format(times[1])}", times[1] / times[0]);

        static float[] Narrow(double[] values) => Array.ConvertAll(values, value => (float)value);
    }

    /// <summary>
    /// The loss keeps Ax for its last point, which would spare half of the work. So each call gets a point a few bits away.
    /// </summary>
    private static T[] Nudged<T>(T[] point)
        where T : unmanaged
    {
        MemoryMarshal.AsBytes(point.AsSpan())[0]++;
        return point;
    }

    /// <summary>Seconds per call over a run of calls, as in a solve. The first call, which wakes a sleeping worker, is not timed.</summary>
    private static double InSequence(Action gradient)
    {
        int calls = (int)Math.Clamp(0.025 / Timing.Seconds(gradient), 1, 1000);
        return Timing.Seconds(gradient, calls) / calls;
    }

    private static Row Memory(LogisticData data)
    {
        double plain = (12.0 * data.Values.Length) + (4.0 * data.Starts.Length);
        double before = GC.GetAllocatedBytesForCurrentThread(), vectors = 0;
        SparseMatrix<double> matrix = data.Matrix();
        double matrixBytes = GC.GetAllocatedBytesForCurrentThread() - before;

        // The first solvers empty the pool, so that the last shows all that it rents.
        List<Solver<double>> solvers = [];
        for (double last = -1; vectors > last;)
        {
            (last, before) = (vectors, GC.GetAllocatedBytesForCurrentThread());
            solvers.Add(Solver.Create(new LogisticRegression<double>(matrix, data.Labels, 1)));
            vectors = GC.GetAllocatedBytesForCurrentThread() - before;
        }

        solvers.ForEach(solver => solver.Dispose());
        return new($"{data.Name}, memory", $"matrix {matrixBytes / 1e6:0.0} MB, vectors {vectors / 1e6:0.0} MB",
            $"CSR {plain / 1e6:0.0} MB", (plain + matrixBytes) / plain, Target.AtMost(2.5));
    }

    /// <summary>The operator as a solver holds it, on one thread and on the team.</summary>
    private sealed class Gradient : IDisposable
    {
        private readonly Workspace _single = new(), _shared;
        private readonly IOperator<double> _alone, _other, _onTeam;
        private readonly double[] _otherResult;

        public Gradient(LogisticData data, WorkerTeam team)
        {
            var random = new Random(1);
            _otherResult = new double[data.Columns];
            IOperator<double> loss = new LogisticRegression<double>(data.Matrix(), data.Labels, 1).Operator;
            Data = data;
            Result = new double[data.Columns];
            TeamResult = new double[data.Columns];
            Point = [.. Result.Select(_ => 0.2 * (random.NextDouble() - 0.5))];
            _shared = new(team);
            _alone = _single.Bind(loss);
            _other = _single.Bind(loss);
            _onTeam = _shared.Bind(loss);
        }

        public LogisticData Data { get; }

        public double[] Point { get; }

        public double[] Result { get; }

        public double[] TeamResult { get; }

        public void Alone() => _alone.Evaluate(Nudged(Point), Result);

        public void OnTeam() => _onTeam.Evaluate(Nudged(Point), TeamResult);

        public void SideBySide()
        {
            Nudged(Point);
            var job = new EachItsOwn(this);
            _shared.Team!.Run(ref job);
        }

        public void Dispose()
        {
            _single.Dispose();
            _shared.Dispose();
        }

        private readonly struct EachItsOwn(Gradient owner) : ITeamJob
        {
            public void Run(int part, int parts) =>
                (part == 0 ? owner._alone : owner._other).Evaluate(owner.Point, part == 0 ? owner.Result : owner._otherResult);
        }
    }
}
