using System.Runtime.CompilerServices;

namespace FastVi.Kernels.Sparse;

/// <summary>Shares columns out between threads.</summary>
internal sealed partial class ColumnStore<T>
{
    /// <summary>Starting on a column takes about as long as this many entries.</summary>
    private const int ColumnCost = 3;

    /// <summary>One part of the selection's columns from first up to end, when all parts have about the same work.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (int First, int End) Share(ColumnSelection selection, int first, int end, int part, int parts) => (
        part == 0 ? first : Cut(selection, first, end, part, parts),
        part + 1 == parts ? end : Cut(selection, first, end, part + 1, parts));

    /// <summary>The first column of a part.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Cut(ColumnSelection selection, int first, int end, int part, int parts)
    {
        if (selection.IsWhole && first >= Frequent)
        {
            return first + CutRun(RareStarts[(first - Frequent)..(end - Frequent + 1)], part, parts);
        }

        GroupedColumns<T> grouped = GroupsOf(selection);
        long total = 0;
        for (int index = first; index < end; index++)
        {
            total += grouped.Contains(index) ? 0 : ColumnCost + LengthOf(selection.Slot(index));
        }

        int cut = first;
        for (long left = total * part / parts; left > 0; cut++)
        {
            left -= grouped.Contains(cut) ? 0 : ColumnCost + LengthOf(selection.Slot(cut));
        }

        return cut;
    }

    /// <summary>The same by bisection, for columns that follow each other in memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int CutRun(ReadOnlySpan<int> starts, int part, int parts)
    {
        int low = 0, high = starts.Length - 1;
        long goal = WorkBefore(starts, high) * part / parts;
        while (low < high)
        {
            int middle = low + ((high - low) / 2);
            (low, high) = WorkBefore(starts, middle) < goal ? (middle + 1, high) : (low, middle);
        }

        return low;

        static long WorkBefore(ReadOnlySpan<int> starts, int column) => starts[column] - starts[0] + ((long)ColumnCost * column);
    }
}
