using System.Numerics;
using FastVi.Kernels;
using FastVi.Kernels.Sparse;

namespace FastVi.Tests.LinearAlgebra;

/// <summary>All the numbers are small multiples of a power of two, so a right sum is exact in any order.</summary>
public class ByteCopyTests
{
    public enum Form
    {
        None,
        Dense,
        Rows,
        RowsAndRareColumns,
        RareColumns,
    }

    public enum Entries
    {
        Ones,
        Bytes,
        FewOutliers,
        ManyOutliers,
    }

    [Theory]
    [InlineData(93, 700, 450, Entries.Bytes, 1, Form.Dense)]
    [InlineData(14_003, 95, 60, Entries.FewOutliers, 3, Form.Dense)]
    [InlineData(301, 333, 150, Entries.Ones, 1, Form.Dense)]
    [InlineData(4099, 100, 9, Entries.FewOutliers, 1, Form.Rows)]
    [InlineData(30_001, 400, 14, Entries.Ones, 2, Form.Rows)]
    [InlineData(3003, 7001, 155, Entries.FewOutliers, 3, Form.RowsAndRareColumns)]
    [InlineData(2500, 65_536, 190, Entries.Ones, 2, Form.RowsAndRareColumns)]
    [InlineData(2500, 65_537, 190, Entries.Ones, 2, Form.RareColumns)]
    [InlineData(65_536, 20_000, 7, Entries.Ones, 1, Form.RowsAndRareColumns)]
    [InlineData(65_537, 20_000, 7, Entries.Ones, 1, Form.Rows)]
    [InlineData(4099, 100, 9, Entries.ManyOutliers, 1, Form.None)]
    public void EachFormMatchesItsScalarTwin(int rows, int columns, int meanLength, Entries entries, int threads, Form form)
    {
        using var team = new WorkerTeam(threads);
        var sample = new Sample(rows, columns, meanLength, entries);
        Assert.Equal(ByteSlices<double>.IsSupported ? form : Form.None, FormOf(sample.ToMatrix<double>()));
        sample.Check<double>(team, infinite: false);
        sample.Check<float>(team, infinite: false);
    }

    [Theory]
    [InlineData(200, 300, 140)]
    [InlineData(2003, 3001, 60)]
    public void AnInfinityKeepsToItsOwnRowsAndColumns(int rows, int columns, int meanLength) =>
        new Sample(rows, columns, meanLength, Entries.Ones).Check<double>(team: null, infinite: true);

    [Theory]
    [InlineData(93, 700, 450)]
    [InlineData(3003, 7001, 100)]
    [InlineData(9000, 30_000, 20)]
    [InlineData(16_000, 30_000, 40)] // The build also counts each column in each block of rows.
    public void AllFormsTogetherKeepWithinTheMemoryPromised(int rows, int columns, int meanLength)
    {
        var sample = new Sample(rows, columns, meanLength, Entries.FewOutliers);
        long bytes = Allocation.Of(() => sample.ToMatrix<double>());
        Assert.InRange(bytes, 12 * sample.Count, 1.5 * ((12 * sample.Count) + (4 * rows)));
    }

    private static Form FormOf(SparseMatrix<double> matrix) => matrix.Store.Bytes switch
    {
        null => Form.None,
        { HasRows: false } => Form.RareColumns,
        { ColumnCount: 0 } => Form.Rows,
        { ColumnCount: int count } when count == matrix.Columns => Form.Dense,
        _ => Form.RowsAndRareColumns,
    };

    /// <summary>Rows of differing length, some of them empty. All others have the last column.</summary>
    private sealed class Sample
    {
        private readonly int _columns;
        private readonly int[] _starts, _indices;
        private readonly double[] _values;

        public Sample(int rows, int columns, int meanLength, Entries entries)
        {
            var random = new Random(rows);
            List<int> indices = [];
            _columns = columns;
            _starts = new int[rows + 1];
            for (int row = 0; row < rows; row++)
            {
                double logOfMiss = Math.Log(1 - ((0.7 + (0.6 * random.NextDouble())) * meanLength / columns));
                for (int column = columns - 1; column >= 0 && row % 97 != 5;)
                {
                    indices.Add(column);
                    column -= 1 + (int)(Math.Log(1 - random.NextDouble()) / logOfMiss);
                }

                indices.Reverse(_starts[row], indices.Count - _starts[row]);
                _starts[row + 1] = indices.Count;
            }

            double[] bytes = [1, 1, 2, -1, 0, -0.0, 127, -128], outliers = [128, -129, 0.5, 256, 126.75];
            _indices = [.. indices];
            _values = random.GetItems(entries == Entries.Ones ? [1] : bytes, Count);
            for (int entry = Count - 1; entry >= 0 && entries >= Entries.FewOutliers; entry -= entries == Entries.FewOutliers ? 211 : 31)
            {
                _values[entry] = outliers[entry % outliers.Length];
            }
        }

        public int Count => _indices.Length;

        private int Rows => _starts.Length - 1;

        public SparseMatrix<T> ToMatrix<T>()
            where T : unmanaged, IFloatingPointIeee754<T> =>
            new(Rows, _columns, _starts, _indices, _values as T[] ?? Array.ConvertAll(_values, T.CreateChecked));

        public void Check<T>(WorkerTeam? team, bool infinite)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            double[] x = Factors(_columns, infinite), y = Factors(Rows, infinite);
            double[] forward = new double[Rows], backward = new double[_columns];
            for (int row = 0; row < Rows; row++)
            {
                for (int entry = _starts[row]; entry < _starts[row + 1]; entry++)
                {
                    forward[row] += _values[entry] * x[_indices[entry]];
                    backward[_indices[entry]] += _values[entry] * y[row];
                }
            }

            using var workspace = new Workspace(team);
            LinearOperator<T> matrix = workspace.Bind<LinearOperator<T>>(ToMatrix<T>());
            T[] rowSums = [.. forward.Select(_ => T.NaN)], columnSums = [.. backward.Select(_ => T.NaN)];
            matrix.Multiply(Array.ConvertAll(x, T.CreateChecked), rowSums);
            matrix.MultiplyTransposed(Array.ConvertAll(y, T.CreateChecked), columnSums);
            Assert.Equal(forward, Array.ConvertAll(rowSums, double.CreateChecked));
            Assert.Equal(backward, Array.ConvertAll(columnSums, double.CreateChecked));
        }

        /// <summary>None is 0, so that no column is skipped.</summary>
        private static double[] Factors(int length, bool infinite)
        {
            double[] factors = new Random(length).GetItems([-1.5, -1, -0.5, 0.5, 1, 2], length);
            factors[0] = infinite ? double.PositiveInfinity : factors[0];
            return factors;
        }
    }
}
