using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FastVi.Kernels;

namespace FastVi.Proximal.Polyhedra.Interior;

/// <summary>
/// The finite sides of one solve, as equations v = b and inequalities g·v ≤ h, with g = 1 at an upper side and −1 at a lower.
/// The inequalities are listed zone by zone. A vector over the inequalities is padded with zeros to whole registers.
/// </summary>
internal sealed class Sides(Workspace workspace, ScaledProblem problem, Zones zones)
{
    /// <summary>Zones begin at multiples of this, so that they are the same at every width of register.</summary>
    private const int Grain = 8;

    private readonly Buffer<int> _lines = workspace.Rent<int>(2 * problem.Lines), _equations = workspace.Rent<int>(problem.Lines);
    private readonly Buffer<double> _signs = workspace.Rent<double>(2 * problem.Lines);
    private readonly Buffer<double> _levels = workspace.Rent<double>((2 * problem.Lines) + Vector<double>.Count);
    private readonly Buffer<int> _zoneStarts = workspace.Rent<int>(zones.Capacity + 1);
    private int _equationCount;

    /// <summary>The number of inequalities.</summary>
    public int Count { get; private set; }

    /// <summary>The line of each inequality.</summary>
    public ReadOnlySpan<int> Lines => _lines.Span[..Count];

    /// <summary>g.</summary>
    public ReadOnlySpan<double> Signs => _signs.Span[..Count];

    /// <summary>h.</summary>
    public Buffer<double> Levels => _levels;

    /// <summary>The lines whose sides are equal.</summary>
    public ReadOnlySpan<int> Equations => _equations.Span[.._equationCount];

    public Buffer<double> RentVector(Workspace from) => from.Rent<double>(_levels.Length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<Vector<double>> Registers(Buffer<double> vector) =>
        MemoryMarshal.Cast<double, Vector<double>>(vector.Span[..(Count + Vector<double>.Count - 1)]);

    /// <summary>The registers of a zone. Its last few inequalities may count to the next zone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<Vector<double>> Registers(Buffer<double> vector, int zone) =>
        MemoryMarshal.Cast<double, Vector<double>>(vector.Span[_zoneStarts.Span[zone].._zoneStarts.Span[zone + 1]]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Entries(Buffer<double> vector) => vector.Span[..Count];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void ClearPadding(Buffer<double> vector) => Vector<double>.Zero.CopyTo(vector.Span[Count..]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Read()
    {
        ReadOnlySpan<double> lower = problem.Lower, upper = problem.Upper;
        Span<int> zoneStarts = _zoneStarts;
        Count = _equationCount = zoneStarts[0] = 0;
        for (int line = 0; line < lower.Length; line++)
        {
            if (lower[line] >= upper[line])
            {
                _equations.Span[_equationCount++] = line;
            }
        }

        for (int zone = 0, place = 0; zone < zones.Count; zone++)
        {
            for (int end = zones.End(zone); place < end; place++)
            {
                int line = zones.LineAt(place);
                if (lower[line] < upper[line])
                {
                    AddIfFinite(line, -1, lower[line]);
                    AddIfFinite(line, 1, upper[line]);
                }
            }

            zoneStarts[zone + 1] = Count / Grain * Grain; // What does not fill a grain goes to the next zone.
        }

        zoneStarts[zones.Count] = Count + Vector<double>.Count - 1; // The last zone takes the rest, and the padding.
        ClearPadding(_levels);
    }

    /// <summary>result ← g·v for each inequality.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Gather(ReadOnlySpan<double> lines, Buffer<double> result)
    {
        ReadOnlySpan<int> lineOf = Lines;
        ReadOnlySpan<double> signs = _signs.Span[..lineOf.Length];
        Span<double> gathered = result.Span[..lineOf.Length];
        for (int k = 0; k < lineOf.Length; k++)
        {
            gathered[k] = signs[k] * lines[lineOf[k]];
        }

        ClearPadding(result);
    }

    /// <summary>Sets each line to the sum of g·value over its inequalities.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Scatter(Buffer<double> values, Span<double> lines)
    {
        ReadOnlySpan<int> lineOf = Lines;
        ReadOnlySpan<double> signs = _signs.Span[..lineOf.Length], scattered = values.Span[..lineOf.Length];
        lines.Clear();
        for (int k = 0; k < lineOf.Length; k++)
        {
            lines[lineOf[k]] += signs[k] * scattered[k];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddIfFinite(int line, double sign, double side)
    {
        if (double.IsFinite(side))
        {
            _lines.Span[Count] = line;
            _signs.Span[Count] = sign;
            _levels.Span[Count] = sign * side;
            Count++;
        }
    }
}
