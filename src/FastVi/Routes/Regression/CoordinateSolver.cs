using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FastVi.Kernels;
using FastVi.Kernels.Sparse;
using FastVi.Models.Regression;

namespace FastVi.Routes.Regression;

/// <summary>
/// Solves a Newton subproblem on sparse columns by coordinate descent in random order (Yuan, Ho and Lin 2012). With B = √ℓ″∘A it
/// keeps the image B(y − x), so a sweep reads each column once, and again only if its coefficient moves. An intercept follows every
/// move exactly, which centres the columns without filling them. It needs all rows in one process, and columns without units.
/// <para>
/// Rows that are classified with a wide margin hardly curve, and may hold most of the entries. They are left out of B. The model's slope
/// at x stays exact, so that changes the steps and not the solution.
/// </para>
/// </summary>
internal sealed class CoordinateSolver<T>(
    RowLoss<T> loss, ColumnStore<T> store, EntryRoom room, NewtonSubproblem set, Hessian<T> hessian, Workspace workspace)
    : IterativeSolver
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Columns are shuffled in runs of this many, which the processor fetches ahead.</summary>
    private const int Run = 8;

    /// <summary>
    /// Sweeps in one order gain more than in changing ones, but a bad order must not last, and all are bad where the columns pull the same
    /// way. So an order serves for at most the first, and for the second over the eigenvalue that the columns' means give the scaled H.
    /// </summary>
    private const int MostSweepsPerOrder = 8, OrderTolerance = 40;

    /// <summary>
    /// Columns that one sweep does not settle are coupled, and gain from steps that are longer by a factor ω. No sweep can then leave less
    /// than ω − 1 of the violation, so ω moves, by the last share in each sweep, towards 1 plus the cube of what they do leave.
    /// </summary>
    private const double FirstRelaxation = 1.35, MostRelaxation = 1.8, RelaxationGain = 0.3;

    /// <summary>A row is faint below this share of the mean curvature, so all such rows together have less than this share.</summary>
    private const double FaintShare = 0.03;

    /// <summary>With fewer entries to a column, a sweep's time goes to the columns, and leaving rows out saves none.</summary>
    private const int LeastMeanLength = 16;

    /// <summary>However few rows a sweep reads, it costs this share of a whole one.</summary>
    private const double LeastKeptShare = 0.2;

    /// <summary>A column whose rows are all saturated has almost no curvature. Its first step moves their scores by at most this.</summary>
    private const double LongestMove = 20;

    private readonly PackedSparseColumns<T> _columns = new(store, room, workspace);
    private readonly Buffer<double> _image = workspace.Rent<double>(store.Rows + 1);
    private readonly Buffer<int> _order = workspace.Rent<int>(store.Columns);
    private readonly Buffer<Coordinate> _coordinates = workspace.Rent<Coordinate>(store.Columns);
    private Shuffler _shuffler;
    private int _sweeps, _sweepsPerOrder;
    private double _relaxation;

    /// <summary>The share of the working set's entries that the last model kept.</summary>
    private double _keptShare = 1;

    /// <summary>The root of the intercept's curvature, or 0 without one, and over that its slope while it stays at x.</summary>
    private double _root, _pull;

    /// <summary>The violations as the last sweep met them, and the share that they were of the sweep before.</summary>
    private double _scaled, _square, _fall;

    public override int CostPerUnknown => 20;

    /// <summary>Whether the faint rows stay in.</summary>
    public bool NeedsAllRows { get; set; }

    /// <summary>The time of a sweep, like <see cref="Hessian{T}.ProductCost"/>. The rows are passed over only once in a model.</summary>
    public double SweepCost => (2 * _keptShare * hessian.Entries) + (store.Rows / 2.0);

    public bool CanHold => _columns.CanHold(hessian.Entries, set.Columns);

    /// <summary>Begins a solve.</summary>
    public void Forget()
    {
        _shuffler = default;
        _relaxation = FirstRelaxation;
        _keptShare = 1;
        NeedsAllRows = false;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Restart()
    {
        ReadOnlySpan<double> point = set.Point, slopes = set.Slope, penalties = set.Penalties;
        ReadOnlySpan<T> squares = loss.Scales.SquaredNorms;
        Span<Coordinate> coordinates = _coordinates;
        Span<int> order = _order, unknowns = set.Indices;
        Span<double> roots = _image.Span[..store.Rows];
        double keptCurvature = WriteRoots(roots);
        _root = loss.HasIntercept ? Math.Sqrt(keptCurvature) : 0;
        double inverseRoot = _root > 0 ? 1 / _root : 0;
        _pull = _root > 0 ? slopes[^1] / _root : 0;
        _scaled = _pull * _pull;
        _square = _scaled * _root * _root;
        _sweeps = 0;
        _fall = 1;
        _columns.Clear();
        long kept = 0;
        double meanSquares = 0;
        for (int i = 0; i < set.Columns; i++)
        {
            PackedColumn column = _columns.Append(unknowns[i], roots);
            double mean = column.Product * inverseRoot;
            double violation = NewtonSubproblem.Violation(point[i], slopes[i] - (_pull * mean), penalties[i]);
            double ridge = loss.RidgeAt(unknowns[i]) + Damping(column, Real.ToDouble(squares[unknowns[i]]), violation);
            double spread = Hessian<T>.Spread(column.Square, mean) + ridge;
            double inverse = 1 / (spread > 0 ? spread : NewtonSubproblem.CurvatureOfEmptyColumn(point[i], penalties[i]));
            coordinates[i] = new Coordinate(slopes[i] - (ridge * point[i]), ridge, mean, inverse, penalties[i]) { Value = point[i] };
            order[i] = i;
            kept += column.Length;
            meanSquares += column.Product * (column.Product * inverse);
            _scaled += violation * violation * inverse;
            _square += violation * violation;
        }

        _image.Span.Clear();
        double eigenvalue = loss.HasIntercept || keptCurvature == 0 ? 0 : meanSquares / keptCurvature;
        _sweepsPerOrder = eigenvalue > 0 ? (int)Math.Clamp(OrderTolerance / eigenvalue, 1, MostSweepsPerOrder) : MostSweepsPerOrder;
        _keptShare = Math.Max(LeastKeptShare, (kept + 1.0) / (hessian.Entries + 1));
    }

    /// <summary>A sweep measures the point before it, so the point after it is better by about the last sweep's factor.</summary>
    public override (double Scaled, double Norm) Measure() => (_fall * _scaled, Math.Sqrt(_fall * _square));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool TryAdvance()
    {
        Span<int> order = _order.Span[..((set.Columns + Run - 1) / Run)];
        Span<Coordinate> coordinates = _coordinates.Span[..set.Columns];
        PackedSparseColumns<T>.Products columns = _columns.With(_image);
        double pull = _pull, scaled = 0, square = 0;
        double relaxation = _sweeps == 0 ? 1 : _relaxation;
        if (_sweeps % _sweepsPerOrder == 0)
        {
            _shuffler.Shuffle(order);
        }

        for (int k = 0; k < order.Length * Run; k++)
        {
            int i = (order[(int)((uint)k / Run)] * Run) + (int)((uint)k % Run);
            if (i >= coordinates.Length)
            {
                continue;
            }

            ref Coordinate at = ref coordinates[i];
            double slope = at.Slope + (at.Ridge * at.Value) - (pull * at.Mean) + columns.Dot(i);
            double step = relaxation * at.InverseSpread;
            double change = -double.ClampNative(at.Value, (slope - at.Kink) * step, (slope + at.Kink) * step);
            if (change != 0)
            {
                double violation = slope + double.CopySign(at.Kink, at.Value == 0 ? change : at.Value);
                scaled += violation * violation * at.InverseSpread;
                square += violation * violation;
                at.Value += change;
                pull += change * at.Mean;
                columns.Add(i, change);
            }
        }

        if (_sweeps > 1)
        {
            AdaptRelaxation(rate: Math.Sqrt(scaled / _scaled));
        }

        _fall = _sweeps > 0 && scaled < _scaled ? scaled / _scaled : 1;
        _sweeps++;
        _pull = pull;
        _scaled = scaled;
        _square = square;
        return double.IsFinite(scaled);
    }

    public override void Finish()
    {
        Span<double> point = set.Point;
        for (int i = 0; i < set.Columns; i++)
        {
            point[i] = _coordinates.Span[i].Value;
        }

        if (_root > 0)
        {
            point[^1] -= _pull / _root;
        }
    }

    private void AdaptRelaxation(double rate)
    {
        double wanted = 1 + (rate * rate * rate);
        _relaxation += RelaxationGain * ((wanted < MostRelaxation ? wanted : MostRelaxation) - _relaxation);
    }

    /// <summary>
    /// Curvature that a column gets on the diagonal alone. That of its faint rows counts by its own share of the whole: in full where
    /// nothing else holds the coefficient, and otherwise hardly, since it would stiffen the flat directions.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Damping(in PackedColumn column, double plainSquare, double violation)
    {
        double whole = column.Square + column.LostSquare;
        double damping = column.LostSquare > 0 ? column.LostSquare / whole * column.LostSquare : 0;

        // The step is violation/whole, and a typical entry is √(plainSquare/entries).
        double allowed = LongestMove * whole;
        bool isThrown = !loss.IsQuadratic && violation * violation * plainSquare > allowed * allowed * column.Entries;
        return isThrown ? damping + (Math.Abs(violation) * Math.Sqrt(plainSquare / column.Entries) / LongestMove) : damping;
    }

    /// <summary>Writes √ℓ″ for each row, negated if it is faint. Returns Σℓ″ over the others.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double WriteRoots(Span<double> roots)
    {
        TensorPrimitives.ConvertTruncating<T, double>(hessian.Curvatures, roots);
        bool isWhole = NeedsAllRows || loss.IsQuadratic || hessian.Entries < (long)LeastMeanLength * set.Columns;
        double faint = isWhole ? 0 : FaintShare * VectorMath.Sum<double>(roots) / roots.Length;
        Vector<double> sums = default;
        foreach (ref Vector<double> curvatures in MemoryMarshal.Cast<double, Vector<double>>(roots))
        {
            Vector<double> areFaint = Vector.LessThanOrEqual<double>(curvatures, new(faint));
            sums += Vector.AndNot(curvatures, areFaint);
            curvatures = Vector.SquareRoot(curvatures) | (areFaint & new Vector<double>(double.NegativeZero));
        }

        double sum = Vector.Sum(sums);
        foreach (ref double curvature in roots[(roots.Length & -Vector<double>.Count)..])
        {
            sum += curvature <= faint ? 0 : curvature;
            curvature = curvature <= faint ? -Math.Sqrt(curvature) : Math.Sqrt(curvature);
        }

        return sum;
    }

    /// <summary>One coefficient of the model.</summary>
    /// <param name="Slope">The rows' slope at x.</param>
    /// <param name="Ridge">The curvature of L2 and the damping.</param>
    /// <param name="Mean">Its coupling with the intercept, over the root of that one's curvature.</param>
    /// <param name="InverseSpread">The inverse of its curvature, with the intercept following.</param>
    /// <param name="Kink">The weight of its size.</param>
    private record struct Coordinate(double Slope, double Ridge, double Mean, double InverseSpread, double Kink)
    {
        public double Value { get; set; }
    }
}
