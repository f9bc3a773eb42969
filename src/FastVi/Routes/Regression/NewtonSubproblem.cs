using System.Numerics;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.Models.Regression;

namespace FastVi.Routes.Regression;

/// <summary>
/// The working set, the unknowns that a Newton step may change, and the state of its subproblem:
/// minimise ⟨∇f(x), y − x⟩ + ⟨y − x, H(y − x)⟩/2 + Σ penaltyᵢ·|yᵢ|.
/// It is in double at any precision, in the units of <see cref="ColumnScales{T}"/>, and the same on every rank.
/// </summary>
internal sealed class NewtonSubproblem(int columns, bool intercept, Workspace workspace)
{
    /// <summary>A coefficient at 0 whose slope is this share of the penalty's may pass it while the others move.</summary>
    private const double NearShare = 0.9;

    /// <summary>A grade is the exponent and the first binary digit of a double.</summary>
    private const int Grades = 1 << 12, UngradedBits = 51;

    private readonly Buffer<double> _point = workspace.Rent<double>(columns + 1);
    private readonly Buffer<double> _slope = workspace.Rent<double>(columns + 1);
    private readonly Buffer<double> _diagonal = workspace.Rent<double>(columns + 1);
    private readonly Buffer<double> _penalties = workspace.Rent<double>(columns + 1);

    /// <summary>The chosen unknowns in rising order, which puts the intercept last.</summary>
    public Buffer<int> Indices { get; } = workspace.Rent<int>(columns + 1);

    /// <summary>The number of chosen coefficients.</summary>
    public int Columns { get; private set; }

    public int Count => Columns + (intercept ? 1 : 0);

    /// <summary>How many of the coefficients are not 0 at x.</summary>
    public int Support { get; private set; }

    /// <summary>y.</summary>
    public Span<double> Point => _point.Span[..Count];

    /// <summary>The gradient of the quadratic at y.</summary>
    public Span<double> Slope => _slope.Span[..Count];

    /// <summary>The diagonal of H, which measures each unknown on its own scale.</summary>
    public Span<double> Diagonal => _diagonal.Span[..Count];

    /// <summary>The weight of each |yᵢ|; 0 for the intercept.</summary>
    public ReadOnlySpan<double> Penalties => _penalties.Span[..Count];

    /// <summary>The least subgradient of slope·y + l1·|y|.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Violation(double y, double slope, double l1) =>
        y != 0 ? slope + double.CopySign(l1, y) : slope - double.ClampNative(slope, -l1, l1);

    /// <summary>Whether the penalty's kink holds an unknown, which is then not on the face.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsHeld(double y, double l1) => y == 0 && l1 > 0;

    /// <summary>The loss ignores an empty column. This curvature lets the penalty take its coefficient to 0 in one step.</summary>
    public static double CurvatureOfEmptyColumn(double y, double l1) => y != 0 && l1 > 0 ? l1 / Math.Abs(2 * y) : 1;

    /// <summary>Chooses the coefficients that are not 0, and those whose slope is beyond the penalty's or near it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Gather<T>(ReadOnlySpan<T> x, ReadOnlySpan<T> gradient, double l1, RowLoss<T> loss)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ReadOnlySpan<T> scales = loss.Data.PenaltyScales, units = loss.Scales.Units;
        bool takesAll = l1 == 0 && loss.L2 > 0;
        Columns = Choose(x[..columns], gradient, takesAll ? -1 : NearShare * l1, takesAll ? default : scales);
        Indices.Span[Columns] = columns;

        ReadOnlySpan<int> indices = Indices.Span[..Count];
        Span<double> point = _point, slope = _slope, penalties = _penalties;
        int support = 0;
        for (int i = 0; i < indices.Length; i++)
        {
            int unknown = indices[i];
            double value = Real.ToDouble(x[unknown]);
            double kink = (uint)unknown < (uint)scales.Length ? l1 * Real.ToDouble(scales[unknown]) : l1;
            double unit = units.IsEmpty ? 1 : Real.ToDouble(units[unknown]);
            point[i] = units.IsEmpty ? value : value / unit;
            slope[i] = Real.ToDouble(gradient[unknown]) * unit;
            penalties[i] = double.MinNative(kink * unit, double.MaxValue);
            support += value != 0 ? 1 : 0;
        }

        penalties[Columns] = 0;
        Support = support - (intercept && x[^1] != T.Zero ? 1 : 0);
    }

    /// <summary>Of the coefficients at 0, keeps the <paramref name="room"/> that promise most. A tally of grades saves a sort.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Trim(int room)
    {
        Span<int> indices = Indices, tally = stackalloc int[Grades];
        Span<double> point = Point, slope = Slope, diagonal = Diagonal, penalties = _penalties;
        int lastGrade = 0;
        for (int i = 0; i < Columns; i++)
        {
            int grade = Grade(slope[i], penalties[i], diagonal[i]);
            tally[grade] += point[i] == 0 ? 1 : 0;
            lastGrade = Math.Max(lastGrade, grade);
        }

        // Every grade above the last fits whole, and the last takes the room that is left.
        while (lastGrade > 0 && tally[lastGrade] < room)
        {
            room -= tally[lastGrade];
            lastGrade--;
        }

        int kept = 0;
        for (int i = 0; i < point.Length; i++)
        {
            int grade = i < Columns && point[i] == 0 ? Grade(slope[i], penalties[i], diagonal[i]) : Grades;
            if (grade < lastGrade || (grade == lastGrade && room == 0))
            {
                continue;
            }

            room -= grade == lastGrade ? 1 : 0;
            indices[kept] = indices[i];
            point[kept] = point[i];
            slope[kept] = slope[i];
            diagonal[kept] = diagonal[i];
            penalties[kept] = penalties[i];
            kept++;
        }

        Columns = kept - (intercept ? 1 : 0);
    }

    /// <summary>Σ violation²/diagonal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double ScaledViolation()
    {
        ReadOnlySpan<double> point = Point, slope = Slope, diagonal = Diagonal, penalties = Penalties;
        double sum = 0;
        for (int i = 0; i < point.Length; i++)
        {
            double violation = Violation(point[i], slope[i], penalties[i]);
            sum += violation * (violation / diagonal[i]);
        }

        return sum;
    }

    /// <summary>What a coefficient at 0 promises, (|slope| − l1)²/diagonal, on a logarithmic scale.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Grade(double slope, double l1, double diagonal)
    {
        double excess = double.MaxNative(0, Math.Abs(slope) - l1);
        return (int)(BitConverter.DoubleToUInt64Bits(excess * (excess / diagonal)) >> UngradedBits) & (Grades - 1);
    }

    /// <summary>Lists the coefficients that are not 0 or whose slope is above least·scale. Which they are cannot be predicted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Choose<T>(ReadOnlySpan<T> x, ReadOnlySpan<T> gradient, double least, ReadOnlySpan<T> scales)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<int> indices = Indices;
        gradient = gradient[..x.Length];
        int count = 0;
        for (int j = 0; j < x.Length; j++)
        {
            double bound = (uint)j < (uint)scales.Length ? least * Real.ToDouble(scales[j]) : least;
            indices[count] = j;
            count += (T.Abs(x[j]) > T.Zero ? 1 : 0) | (Math.Abs(Real.ToDouble(gradient[j])) > bound ? 1 : 0);
        }

        return count;
    }
}
