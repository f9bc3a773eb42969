using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.LinearAlgebra.Sparse;

namespace FastVi.Proximal.Polyhedra.Interior;

/// <summary>
/// Cuts the lines of a long problem, such as control over a long horizon, into a row of zones, of which each touches only the next.
/// A zone is a run of levels of a breadth-first search of the KKT matrix. Any other problem is one zone, in its given order.
/// </summary>
internal sealed class Zones
{
    /// <summary>A control problem has about two levels to a time step.</summary>
    private const int LeastLevels = 30;

    /// <summary>With fewer lines, starting the loops of a zone costs more than running them.</summary>
    private const int LeastLines = 128;

    /// <summary>Steps differ little from zone to zone, so fewer would gain nothing.</summary>
    private const int LeastCount = 8;

    /// <summary>Following an edge, in the units of <see cref="Slice"/>.</summary>
    private const int EdgeWork = 24;

    private const int Unreached = -1;

    private readonly int _lines;
    private readonly Buffer<int> _order, _zoneOf, _starts;

    /// <summary>The places of the order that the search has left and filled, where its level ends, and its zone's levels.</summary>
    private int _visited, _reached, _levelEnd, _levels;

    /// <summary>No line before this is unreached.</summary>
    private int _seed;

    /// <summary>The zones so far.</summary>
    private int _found;

    public Zones(Workspace workspace, int lines)
    {
        _lines = lines;
        Capacity = lines < LeastCount * LeastLines ? 1 : 1 + (lines / LeastLines);
        if (Capacity > 1)
        {
            _order = workspace.Rent<int>(lines);
            _zoneOf = workspace.Rent<int>(lines);
            _starts = workspace.Rent<int>(Capacity + 1);
        }
    }

    /// <summary>The most that <see cref="Count"/> can be.</summary>
    public int Capacity { get; }

    public int Count => _found < LeastCount ? 1 : _found;

    /// <summary>Whether the search has ended. A short problem needs none.</summary>
    public bool AreFound => _visited == _order.Length;

    /// <summary>The zone of each line, if there are several.</summary>
    public ReadOnlySpan<int> OfLines => _zoneOf;

    /// <summary>The line at a place of the order that lists them zone by zone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int LineAt(int place) => Count > 1 ? _order.Span[place] : place;

    /// <summary>The place after the last of a zone.</summary>
    public int End(int zone) => Count > 1 ? _starts.Span[zone + 1] : _lines;

    public void BeginSearch()
    {
        _zoneOf.Span.Fill(Unreached);
        _visited = _reached = _levelEnd = _levels = _seed = _found = 0;
    }

    /// <summary>Goes on with the search for about this much work.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Search(Adjacency graph, long work)
    {
        ReadOnlySpan<int> starts = graph.Starts, neighbours = graph.Neighbours;
        Span<int> order = _order, zoneOf = _zoneOf;
        for (; _visited < order.Length && work > 0; _visited++)
        {
            if (_visited == _levelEnd)
            {
                BeginLevel();
            }

            int line = order[_visited];
            int zone = _found - 1;
            int reached = _reached;
            ReadOnlySpan<int> adjacent = neighbours[starts[line]..starts[line + 1]];
            zoneOf[line] = zone;
            foreach (int other in adjacent)
            {
                if (zoneOf[other] == Unreached)
                {
                    zoneOf[other] = zone; // A mark, until its own turn comes.
                    order[reached++] = other;
                }
            }

            _reached = reached;
            work -= EdgeWork * (1 + adjacent.Length);
        }
    }

    /// <summary>Where a component has ended, the next one begins at its first line.</summary>
    private void BeginLevel()
    {
        if (_reached == _visited)
        {
            _seed += _zoneOf.Span[_seed..].IndexOf(Unreached);
            _order.Span[_reached++] = _seed;
        }

        Span<int> starts = _starts;
        if (_found == 0 || (_levels >= LeastLevels && _visited - starts[_found - 1] >= LeastLines))
        {
            starts[_found++] = _visited;
            starts[_found] = _order.Length;
            _levels = 0;
        }

        _levels++;
        _levelEnd = _reached;
    }
}
