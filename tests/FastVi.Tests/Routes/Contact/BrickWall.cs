using System.Numerics;

namespace FastVi.Tests.Routes.Contact;

/// <summary>Unit cubes in staggered rows, for one tick under gravity. Two that touch have four redundant contacts.</summary>
internal sealed class BrickWall
{
    public const double Mu = 0.5;
    private const int Across = 10, Rows = 8, Bricks = Across * Rows;
    private const float Fall = 0.16f;

    private readonly List<int> _pairs = [];
    private readonly List<double> _jacobian = [];

    /// <param name="roughness">The spread of the normal biases. Those of one face then disagree, as in an engine.</param>
    public BrickWall(double roughness)
    {
        var random = new Random(1);
        for (int brick = 0; brick < Bricks; brick++)
        {
            IEnumerable<int> below = brick < Across ? [-1] : Enumerable.Range(((brick / Across) - 1) * Across, Across);
            foreach (int other in below.Where(other => other < 0 || Math.Abs(Centre(other).X - Centre(brick).X) < 1))
            {
                Vector3 middle = other < 0 ? Centre(brick) - (Vector3.UnitZ / 2) : (Centre(brick) + Centre(other)) / 2;
                foreach (Vector3 corner in (Vector3[])[new(-1, -2, 0), new(-1, 2, 0), new(1, -2, 0), new(1, 2, 0)])
                {
                    AddContact(brick, other, middle + (corner / 4), roughness * (random.NextDouble() - 0.5));
                }
            }
        }
    }

    public List<double> Offset { get; } = [];

    public BodyContacts<double> Create(FrictionLaw law = FrictionLaw.Coulomb)
    {
        var problem = new BodyContacts<double>(Bricks, Offset.Count / 3, law: law);
        double[] masses = [.. Enumerable.Repeat(1.0, Bricks)], inertia = [6, 0, 0, 0, 6, 0, 0, 0, 6];
        double[] friction = [.. Enumerable.Repeat(Mu, Offset.Count / 3)];
        problem.Update(masses, [.. masses.SelectMany(_ => inertia)], [.. _pairs], [.. _jacobian], [.. Offset], friction);
        return problem;
    }

    private static Vector3 Centre(int brick) => new((brick % Across) + (0.5f * (brick / Across % 2)), 0, brick / Across);

    private void AddContact(int brick, int other, Vector3 point, double bias)
    {
        _pairs.AddRange(brick, other);
        Offset.AddRange(other < 0 ? bias - Fall : bias, 0, 0);
        foreach (Vector3 axis in (Vector3[])[Vector3.UnitZ, Vector3.UnitX, Vector3.UnitY])
        {
            AddPart(axis, point - Centre(brick));
            AddPart(-axis, point - Centre(other));
        }
    }

    private void AddPart(Vector3 axis, Vector3 arm)
    {
        Vector3 turn = Vector3.Cross(arm, axis);
        _jacobian.AddRange(axis.X, axis.Y, axis.Z, turn.X, turn.Y, turn.Z);
    }
}
