using System.Text;

namespace FastVi.IO;

/// <summary>This process's place among ranks that read one data set together. They must all make the same call.</summary>
public sealed class Shard
{
    /// <summary>Checks that the rank is one of the group.</summary>
    /// <param name="ranks">The group.</param>
    /// <param name="rank">This process, counted from 0.</param>
    /// <param name="count">The size of the group.</param>
    public Shard(IRankGroup ranks, int rank, int count)
    {
        ArgumentNullException.ThrowIfNull(ranks);
        ArgumentOutOfRangeException.ThrowIfNegative(rank);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(rank, count);
        (Ranks, Rank, Count) = (ranks, rank, count);
    }

    /// <summary>The group.</summary>
    public IRankGroup Ranks { get; }

    /// <summary>This process, counted from 0.</summary>
    public int Rank { get; }

    /// <summary>The size of the group.</summary>
    public int Count { get; }

    /// <summary>Every rank's values. Each adds its own to zeros, so the sums are exact.</summary>
    internal double[][] Gather(params ReadOnlySpan<double> values)
    {
        double[] lengths = new double[Count];
        lengths[Rank] = values.Length;
        Ranks.Sum(lengths);
        double[] all = new double[(int)lengths.Sum()];
        values.CopyTo(all.AsSpan((int)lengths.Take(Rank).Sum()));
        if (all.Length > 0)
        {
            Ranks.Sum(all);
        }

        int end = 0;
        return Array.ConvertAll(lengths, length => all[end..(end += (int)length)]);
    }

    /// <summary>Throws the same exception on every rank if any has one: that of the first such rank.</summary>
    /// <param name="error">This rank's fault, with the line counted from the start of its part.</param>
    /// <param name="lines">The lines that this rank takes from a file that the ranks divide; otherwise 0.</param>
    internal void ThrowTogether(DataFormatException? error, long lines)
    {
        byte[] text = error is null ? [] : Encoding.UTF8.GetBytes($"{error.FileName}\0{error.Cause}");
        long linesBefore = 0;
        foreach (double[] report in Gather([lines, error?.Line ?? 0, .. text.Select(unit => (double)unit)]))
        {
            if (report.Length > 2)
            {
                string[] parts = Encoding.UTF8.GetString([.. report.Skip(2).Select(unit => (byte)unit)]).Split('\0', 2);
                throw new DataFormatException(parts[0], report[1] == 0 ? null : linesBefore + (long)report[1], parts[1]);
            }

            linesBefore += (long)report[0];
        }
    }
}
