using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FastVi.Kernels;
using FastVi.Kernels.Dense;
using FastVi.LinearAlgebra;
using FastVi.Proximal.Polyhedra;

namespace FastVi.Problems.Linear;

/// <summary>
/// Measures how nearly a point x and row multipliers y solve F(x) = Mx + q on linear constraints, from the data alone.
/// <code>
/// z      the multipliers of the bounds that x is on, chosen to cancel what they can of F + Aᵀy
/// r      the imbalance F + Aᵀy + z
/// shift  for each constraint, the distance to the side that its multiplier presses on; without one, by which it is violated
/// </code>
/// Once the sides are moved by the shifts, x is in the set and Aᵀy + z is normal to it at x, so x = P(x + Aᵀy + z). P does not
/// stretch distances, so the natural residual ‖x − P(x − F)‖ is at most ‖r‖. <see cref="Residual"/> is ‖r‖ + ‖shift‖.
/// </summary>
internal sealed partial class KktCheck
{
    /// <summary>The share of the sizes of its terms that an entry of r may be, and that the shifts may cost of the objective.</summary>
    private const double Relative = 1e-9;

    /// <summary>Shares of the sizes of the terms, below which another refinement is of no use.</summary>
    private const double SharpImbalance = 1e-11, SharpShift = 1e-14;

    /// <summary>The rounding errors of an entry of r, as a share of the norms of what it is made of.</summary>
    private const double Rounding = 64 * 2.220446049250313e-16;

    private readonly RowMatrix _matrix;
    private readonly LinearForm _form;
    private readonly Buffer<double> _offset;
    private readonly Buffer<double> _activity;
    private readonly Buffer<double> _multipliers;
    private readonly Buffer<double> _product;
    private readonly Buffer<double> _push;
    private readonly Buffer<double> _imbalance;
    private readonly Buffer<double> _shifts;
    private readonly Buffer<double> _termSizes;
    private double _offsetNorm;

    /// <summary>About ‖q‖ + ‖M‖‖x‖, and Σ|yᵢ|‖aᵢ‖.</summary>
    private double _valueSize, _pushSize;
    private double _longestRow;
    private int _measuredVersion = -1;

    public KktCheck(RowMatrix matrix, Buffer<double> offset, LinearForm form, Workspace workspace)
    {
        _matrix = matrix;
        _form = form;
        _offset = offset;
        _activity = Panel.RentVector(form.Count, workspace);
        _multipliers = Panel.RentVector(form.Count, workspace);
        _shifts = Panel.RentVector(form.Count, workspace);
        _product = Panel.RentVector(form.Unknowns, workspace);
        _push = Panel.RentVector(form.Unknowns, workspace);
        _imbalance = Panel.RentVector(form.Unknowns, workspace);
        _termSizes = workspace.Rent<double>(form.Unknowns);
        LongestRow(); // Now, and not under a time limit.
    }

    public ReadOnlySpan<double> Point => _activity.Span[.._form.Unknowns];

    /// <summary>(x, Ax), padded to whole lines.</summary>
    public ReadOnlySpan<double> Activity => _activity;

    /// <summary>(z, y).</summary>
    public ReadOnlySpan<double> Multipliers => _multipliers.Span[.._form.Count];

    public ReadOnlySpan<double> RowMultipliers => Multipliers[_form.Unknowns..];

    /// <summary>r, padded to whole lines.</summary>
    public ReadOnlySpan<double> Imbalance => _imbalance;

    /// <summary>‖r‖ + ‖shift‖.</summary>
    public double Residual => ImbalanceNorm + ShiftNorm;

    public double ImbalanceNorm { get; private set; }

    public double ShiftNorm { get; private set; }

    /// <summary>‖x‖.</summary>
    public double PointNorm { get; private set; }

    /// <summary>About ‖q‖ + ‖M‖‖x‖ + Σ|yᵢ|‖aᵢ‖, of which the rounding errors in r are a share.</summary>
    public double ForceSize => _valueSize + _pushSize;

    /// <summary>
    /// Whether <see cref="Residual"/> is a bound for the set as it is: every shift is within the set's leeway, and rounding does
    /// not hide the data.
    /// </summary>
    public bool IsFeasible { get; private set; }

    /// <summary>Whether each entry of r is small beside its own terms, and the shifts hardly change the objective.</summary>
    public bool IsBalanced { get; private set; }

    /// <summary>Whether every entry of r and every shift is so small beside its own terms that a refinement would gain nothing.</summary>
    public bool IsSharp { get; private set; }

    /// <summary>Takes a point, and computes <see cref="Activity"/>.</summary>
    public void Place(ReadOnlySpan<double> x)
    {
        Span<double> activity = _activity;
        x.CopyTo(activity[.._form.Unknowns]);
        _form.Rows.Multiply(Point, activity[_form.Unknowns.._form.Count]);
    }

    /// <summary>Takes the rows' multipliers for the point last placed, and measures everything else. An empty y is 0.</summary>
    public void Weigh(ReadOnlySpan<double> y)
    {
        (bool isImbalanceSharp, bool areShiftsSharp) = Measure(y);
        IsFeasible = IsBalanced = IsSharp = double.IsFinite(Residual);
        if (IsFeasible && MayHideData())
        {
            JudgeBesideData();
        }

        if (IsFeasible && !areShiftsSharp)
        {
            JudgeEachShift();
        }

        if (IsFeasible && !isImbalanceSharp)
        {
            JudgeEachImbalance();
        }
    }

    /// <summary>The <see cref="Residual"/> at y = 0, without a second pass over the matrices. The point counts as no answer.</summary>
    public double ResidualWithoutMultipliers()
    {
        Measure(y: []);
        IsFeasible = IsBalanced = IsSharp = false;
        return Residual;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReadOnlySpan<Vector<double>> Lanes(ReadOnlySpan<double> padded) => MemoryMarshal.Cast<double, Vector<double>>(padded);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Span<Vector<double>> WritableLanes(Span<double> padded) => MemoryMarshal.Cast<double, Vector<double>>(padded);

    private (bool IsImbalanceSharp, bool AreShiftsSharp) Measure(ReadOnlySpan<double> y)
    {
        int n = _form.Unknowns;
        _matrix.Multiply(Point, _product.Span[..n]);
        _push.Span.Clear();
        if (!y.IsEmpty)
        {
            _form.Rows.AddTransposed(y, _push.Span[..n]);
        }

        bool isImbalanceSharp = MeasureImbalance();
        _multipliers.Span[(n + y.Length).._form.Count].Clear();
        y.CopyTo(_multipliers.Span[n.._form.Count]);
        return (isImbalanceSharp, MeasureShifts());
    }

    /// <summary>
    /// Writes z and r, and says whether r is sharp even beside |Mx| + |q| + |Aᵀy|, which is less than the sizes of its terms.
    /// The lanes past the last unknown hold no force, so z and r are 0 there. That overwrites the start of y.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool MeasureImbalance()
    {
        ReadOnlySpan<Vector<double>> product = Lanes(_product), offset = Lanes(_offset), push = Lanes(_push);
        ReadOnlySpan<Vector<double>> x = Lanes(_activity), lower = Lanes(_form.Lower), upper = Lanes(_form.Upper);
        Span<Vector<double>> z = WritableLanes(_multipliers), imbalance = WritableLanes(_imbalance);
        Vector<double> squares = default;
        Vector<double> offsetSquares = default;
        Vector<long> sharp = Vector<long>.AllBitsSet;
        for (int v = 0; v < product.Length; v++)
        {
            Vector<double> force = product[v] + offset[v] + push[v];
            Vector<long> heldBelow = Vector.Equals(x[v], lower[v]) & Vector.GreaterThan(force, Vector<double>.Zero);
            Vector<long> heldAbove = Vector.Equals(x[v], upper[v]) & Vector.LessThan(force, Vector<double>.Zero);
            Vector<double> r = Vector.ConditionalSelect(heldBelow | heldAbove, Vector<double>.Zero, force);
            Vector<double> size = Vector.Abs(product[v]) + Vector.Abs(offset[v]) + Vector.Abs(push[v]);
            z[v] = r - force;
            imbalance[v] = r;
            squares += r * r;
            offsetSquares += offset[v] * offset[v];
            sharp &= Vector.LessThanOrEqual(Vector.Abs(r), SharpImbalance * size);
        }

        ImbalanceNorm = Root(Vector.Sum(squares), _imbalance);
        PointNorm = VectorMath.Norm(Point);
        _offsetNorm = Root(Vector.Sum(offsetSquares), _offset);
        _valueSize = _offsetNorm + (LongestRow() * PointNorm);
        return sharp == Vector<long>.AllBitsSet;
    }

    /// <summary>Writes the shifts as distances, and says whether all are sharp even beside the constraints' activities.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool MeasureShifts()
    {
        ReadOnlySpan<Vector<double>> activity = Lanes(_activity), multipliers = Lanes(_multipliers);
        ReadOnlySpan<Vector<double>> lower = Lanes(_form.Lower), upper = Lanes(_form.Upper), inverseLengths = Lanes(_form.InverseLengths);
        Span<Vector<double>> shifts = WritableLanes(_shifts);
        Vector<double> squares = default;
        Vector<long> sharp = Vector<long>.AllBitsSet;
        for (int v = 0; v < activity.Length; v++)
        {
            Vector<double> side = Vector.MinNative(upper[v], Vector.MaxNative(lower[v], activity[v]));
            side = Vector.ConditionalSelect(Vector.GreaterThan(multipliers[v], Vector<double>.Zero), upper[v], side);
            side = Vector.ConditionalSelect(Vector.LessThan(multipliers[v], Vector<double>.Zero), lower[v], side);
            Vector<double> miss = activity[v] - side;
            Vector<double> shift = miss * inverseLengths[v];
            shifts[v] = shift;
            squares += shift * shift;
            sharp &= Vector.LessThanOrEqual(Vector.Abs(miss), SharpShift * Vector.Abs(activity[v]));
        }

        ShiftNorm = Root(Vector.Sum(squares), _shifts);
        _pushSize = ActiveSetKernels.SizeOfTerms(RowMultipliers, _form.Rows.Lengths);
        return sharp == Vector<long>.AllBitsSet;
    }

    private static double Root(double squares, ReadOnlySpan<double> vector) =>
        VectorMath.DistanceFromSquare<double>(squares, vector, default);

    /// <summary>A shift within the leeway can still cost much where the multipliers are huge, so their products are bounded too.</summary>
    private void JudgeEachShift()
    {
        ReadOnlySpan<double> shifts = _shifts.Span[.._form.Count];
        double rounding = _form.RoundingDistance(PointNorm);
        double cost = 0;
        for (int c = 0; c < shifts.Length; c++)
        {
            if (shifts[c] == 0)
            {
                continue;
            }

            double length = 1 / _form.InverseLengths[c];
            double miss = Math.Abs(shifts[c]) * length;
            if (miss <= SharpShift * Math.Abs(Activity[c]))
            {
                continue;
            }

            double size = _form.SizeOfTerms(c, Point, Activity[c] - (shifts[c] * length));
            double excess = miss - (rounding * length);
            IsSharp &= miss <= SharpShift * size;
            IsFeasible &= excess <= _form.Leeway.Relative * size;
            cost += Math.Max(0, excess) * Math.Abs(Multipliers[c]);
        }

        IsBalanced &= cost == 0 || cost <= Math.Max(Relative, _form.Leeway.Relative) * ObjectiveSize();
    }

    private void JudgeEachImbalance()
    {
        int n = _form.Unknowns;
        Span<double> pushSizes = _termSizes;
        bool hasPushSizes = false;
        for (int j = 0; j < n; j++)
        {
            double imbalance = Math.Abs(Imbalance[j]);
            double size = Math.Abs(_offset.Span[j]) + Math.Abs(_push.Span[j]);
            if (imbalance <= SharpImbalance * (size + Math.Abs(_product.Span[j])))
            {
                continue;
            }

            size += _matrix.SizeOfTerms(j, Point);
            if (imbalance <= SharpImbalance * size)
            {
                continue;
            }

            if (!hasPushSizes)
            {
                pushSizes.Clear();
                _form.Rows.AddTransposedSizes(RowMultipliers, pushSizes);
                hasPushSizes = true;
            }

            size += pushSizes[j];
            IsSharp &= imbalance <= SharpImbalance * size;
            IsBalanced &= imbalance <= (Relative * size) + (Rounding * ForceSize);
        }
    }

    private double ObjectiveSize()
    {
        int n = _form.Unknowns;
        return ActiveSetKernels.SizeOfTerms(Point, _product.Span[..n]) + ActiveSetKernels.SizeOfTerms(Point, _offset.Span[..n]);
    }

    private double LongestRow()
    {
        if (_measuredVersion != _matrix.Version)
        {
            _longestRow = TensorPrimitives.Max(_matrix.Lengths);
            _measuredVersion = _matrix.Version;
        }

        return _longestRow;
    }
}
