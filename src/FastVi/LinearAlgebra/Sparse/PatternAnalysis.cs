using System.Runtime.CompilerServices;
using FastVi.Kernels;

namespace FastVi.LinearAlgebra.Sparse;

/// <summary>
/// The symbolic analysis of a sparse factorisation, in slices: it orders the unknowns by minimum degree, grows the elimination tree,
/// groups the columns into nodes, and places every row and entry in a <see cref="FactorPattern"/>.
/// </summary>
internal sealed class PatternAnalysis(Workspace workspace, FactorPattern pattern, int mostEntries)
{
    /// <summary>Visiting an entry of a pattern takes as long as this many multiply-adds of a dense kernel.</summary>
    private const int VisitCost = 24;

    /// <summary>The ordering jumps about in memory, so each of its visits counts as this many.</summary>
    private const int OrderingWeight = 2;

    private readonly Adjacency _graph = new(workspace, pattern.Size, mostEntries);
    private readonly Buffer<int> _scratch = workspace.Rent<int>(MinimumDegree.ScratchLength(pattern.Size, mostEntries));
    private Stage _stage;
    private MinimumDegree.Bookmark _elimination;
    private int _nextRow;
    private long _entries;

    private enum Stage
    {
        ReadGraph,
        BeginOrder,
        Order,
        GrowTree,
        Group,
        CountRows,
        LayOut,
        PlaceRows,
        Done,
    }

    /// <summary>False if the last analysis found that the factor would be too large.</summary>
    public bool Fits => _entries <= FactorPattern.MostEntries;

    /// <summary>The work of the analysis so far, in multiply-adds of a dense kernel.</summary>
    public long Work { get; private set; }

    public Adjacency Graph => _graph;

    private int Size => pattern.Size;

    /// <summary>What the ordering leaves of the scratch holds these. Each has one entry for a column or a node.</summary>
    private EliminationTree Unarranged => new(Scratch(2), Scratch(3));

    private Span<int> TargetCursors => Scratch(2);

    private Span<int> Heights => Scratch(3);

    private Span<int> LastRow => Scratch(4);

    private Span<int> NodeParents => Scratch(7);

    /// <summary>The whole analysis at once. False if the factor would be too large.</summary>
    public bool TryAnalyse(SparseRows matrix, bool isSymmetric)
    {
        Begin();
        return Continue(matrix, isSymmetric, long.MaxValue) && Fits;
    }

    public void Begin()
    {
        _stage = Stage.ReadGraph;
        _entries = 0;
        Work = 0;
    }

    /// <summary>
    /// Goes on for about this much work, or one pass over the matrix, and says whether the analysis has ended. Of a symmetric matrix,
    /// the entries above the diagonal go to a spare slot.
    /// </summary>
    public bool Continue(SparseRows matrix, bool isSymmetric, long work)
    {
        long left = work / VisitCost, pass = (long)matrix.EntryCount + Size;
        while (_stage != Stage.Done && left > 0)
        {
            long visits = _stage switch
            {
                Stage.ReadGraph => pass + ReadGraph(matrix, isSymmetric),
                Stage.BeginOrder => pass + BeginOrder(),
                Stage.Order => OrderingWeight * ContinueOrder((left / OrderingWeight) + 1),
                Stage.GrowTree => GrowTree(left),
                Stage.Group => Group(),
                Stage.CountRows => CountRows(left),
                Stage.LayOut => pass + LayOut(matrix),
                _ => PlaceRows(isSymmetric ? 0 : pattern.TriangleLength, left),
            };
            left -= visits;
            Work += VisitCost * visits;
        }

        return _stage == Stage.Done;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Invert(ReadOnlySpan<int> permutation, Span<int> inverse)
    {
        for (int k = 0; k < permutation.Length; k++)
        {
            inverse[permutation[k]] = k;
        }
    }

    private Span<int> Scratch(int index) => _scratch.Span.Slice(index * Size, Size);

    private void Enter(Stage stage)
    {
        _stage = stage;
        _nextRow = 0;
    }

    private int ReadGraph(SparseRows matrix, bool isSymmetric)
    {
        _graph.Read(matrix, lowerOnly: isSymmetric);
        Enter(Stage.BeginOrder);
        return Size;
    }

    private int BeginOrder()
    {
        _elimination = MinimumDegree.Begin(_graph, pattern.Order, _scratch);
        Enter(Stage.Order);
        return Size;
    }

    private long ContinueOrder(long mostVisits)
    {
        long visits = MinimumDegree.Continue(ref _elimination, pattern.Order, _scratch, mostVisits);
        if (_elimination.IsAtEnd)
        {
            Invert(pattern.Order, pattern.Places);
            Enter(Stage.GrowTree);
        }

        return visits;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long GrowTree(long mostVisits)
    {
        ReadOnlySpan<int> starts = _graph.Starts, neighbours = _graph.Neighbours, order = pattern.Order, places = pattern.Places;
        EliminationTree tree = Unarranged;
        Span<int> lastRow = LastRow;
        long visits = 0;
        for (; _nextRow < order.Length && visits < mostVisits && Fits; _nextRow++)
        {
            ReadOnlySpan<int> row = neighbours[starts[order[_nextRow]]..starts[order[_nextRow] + 1]];
            int entries = tree.Grow(_nextRow, row, places, lastRow);
            _entries += entries;
            visits += 1 + row.Length + entries;
        }

        if (_nextRow == Size || !Fits)
        {
            Enter(Fits ? Stage.Group : Stage.Done);
        }

        return visits;
    }

    /// <summary>Rearranges the columns so that those of a node are neighbours, and finds the nodes.</summary>
    private long Group()
    {
        const int Passes = 8;
        var tree = new EliminationTree(Scratch(0), Scratch(1));
        Span<int> newPlaces = Scratch(4);
        pattern.ThinCount = Unarranged.Arrange(FactorPattern.ThinEntries, newPlaces, Scratch(5), Scratch(6));
        Unarranged.CopyTo(tree, newPlaces);
        foreach (ref int place in pattern.Places)
        {
            place = newPlaces[place];
        }

        Invert(pattern.Places, pattern.Order);
        pattern.NodeCount = Supernodes.Group(tree, pattern.ThinCount, pattern.FirstColumns, pattern.NodeOf);
        bool hasSiblings = MeasureNodes(tree);
        if (hasSiblings)
        {
            Heights.Clear();
        }

        Enter(hasSiblings ? Stage.CountRows : Stage.LayOut);
        return (long)Passes * Size;
    }

    private int LayOut(SparseRows matrix)
    {
        pattern.LayOutNodes(Heights, TargetCursors);
        PlaceDiagonal(matrix);
        Span<int> lastAt = Heights, rowStarts = pattern.RowStarts;
        for (int node = 0; node < pattern.NodeCount; node++)
        {
            lastAt[node] = rowStarts[node] - 1;
        }

        Enter(Stage.PlaceRows);
        return Size;
    }

    /// <summary>Finds the tree of the nodes and their heights. Returns whether a node holds siblings, which spoils its height.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool MeasureNodes(EliminationTree tree)
    {
        ReadOnlySpan<int> firstColumns = pattern.FirstColumns, nodeOf = pattern.NodeOf;
        Span<int> parents = NodeParents, heights = Heights;
        bool hasSiblings = false;
        for (int node = 0; node < pattern.NodeCount; node++)
        {
            int first = firstColumns[node], last = firstColumns[node + 1] - 1, parent = tree.Parents[last];
            parents[node] = parent == EliminationTree.None ? parent : nodeOf[parent];
            heights[node] = last + 1 - first + tree.Counts[last];
            hasSiblings |= last > first && tree.Parents[first..last].Contains(parent);
        }

        return hasSiblings;
    }

    /// <summary>Counts the rows of each supernode: the union of those of its columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long CountRows(long mostVisits)
    {
        ReadOnlySpan<int> nodeOf = pattern.NodeOf, starts = _graph.Starts, neighbours = _graph.Neighbours, parents = NodeParents;
        ReadOnlySpan<int> order = pattern.Order, places = pattern.Places;
        Span<int> heights = Heights, lastRow = LastRow;
        long visits = 0;
        int k = _nextRow;
        for (; k < Size && visits < mostVisits; k++)
        {
            heights[nodeOf[k]]++;
            lastRow[nodeOf[k]] = k;
            foreach (int neighbour in neighbours[starts[order[k]]..starts[order[k] + 1]])
            {
                int j = places[neighbour];
                visits++;
                for (int node = nodeOf[j]; j < k && lastRow[node] != k; node = parents[node])
                {
                    lastRow[node] = k;
                    heights[node]++;
                    visits++;
                }
            }
        }

        return ReachRow(k, visits, then: Stage.LayOut);
    }

    /// <summary>Notes how far a pass over the rows has come, and returns its visits with one for each row.</summary>
    private long ReachRow(int row, long visits, Stage then)
    {
        int rows = row - _nextRow;
        _nextRow = row;
        if (row == Size)
        {
            Enter(then);
        }

        return visits + rows;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PlaceDiagonal(SparseRows matrix)
    {
        Span<int> slots = pattern.Slots[..matrix.EntryCount];
        slots.Fill(pattern.TriangleLength - 1);
        for (int i = 0; i < Size; i++)
        {
            for (int entry = matrix.Starts[i]; entry < matrix.Starts[i + 1]; entry++)
            {
                if (matrix.Columns[entry] == i)
                {
                    slots[entry] = pattern.Diagonals[pattern.Places[i]];
                }
            }
        }
    }

    /// <summary>
    /// Appends each row k to the nodes that have it. Until the next row comes, (k, j) is the last entry so far of column j.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long PlaceRows(int upperOffset, long mostVisits)
    {
        ReadOnlySpan<int> starts = _graph.Starts, neighbours = _graph.Neighbours, entries = _graph.Entries;
        ReadOnlySpan<int> order = pattern.Order, diagonals = pattern.Diagonals;
        ReadOnlySpan<int> places = pattern.Places, nodeOf = pattern.NodeOf, rowStarts = pattern.RowStarts, parents = NodeParents;
        Span<int> rows = pattern.Rows, slots = pattern.Slots, targets = pattern.Targets, targetCursors = TargetCursors;
        Span<int> lastAt = Heights, lastRow = LastRow, thinInRow = Scratch(5), columnOffsets = Scratch(6);
        long visits = 0;
        int k = _nextRow, thinCount = pattern.ThinCount;
        for (; k < places.Length && visits < mostVisits; k++)
        {
            int own = nodeOf[k], thin = 0;
            rows[++lastAt[own]] = k;
            lastRow[own] = k;
            columnOffsets[k] = diagonals[k] - lastAt[own];
            for (int edge = starts[order[k]], end = starts[order[k] + 1]; edge < end; edge++)
            {
                int j = places[neighbours[edge]];
                visits++;
                if (j > k)
                {
                    continue;
                }

                for (int node = nodeOf[j]; lastRow[node] != k; node = parents[node])
                {
                    rows[++lastAt[node]] = k;
                    lastRow[node] = k;
                    thinInRow[thin] = node;
                    thin += node < thinCount ? 1 : 0;
                    visits++;
                }

                int entry = entries[edge], slot = columnOffsets[j] + lastAt[nodeOf[j]];
                slots[entry >= 0 ? entry : ~entry] = entry >= 0 ? slot : slot + upperOffset;
            }

            foreach (int node in thinInRow[..thin])
            {
                int cursor = targetCursors[node];
                foreach (int j in rows[(rowStarts[node] + 1)..(lastAt[node] + 1)])
                {
                    targets[cursor++] = columnOffsets[j] + lastAt[nodeOf[j]];
                }

                visits += cursor - targetCursors[node];
                targetCursors[node] = cursor;
            }
        }

        return ReachRow(k, visits, then: Stage.Done);
    }
}
