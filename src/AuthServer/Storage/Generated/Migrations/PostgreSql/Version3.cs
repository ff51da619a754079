using System;
using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace AuthServer.Storage.Generated.Migrations.PostgreSql
{
    /// <inheritdoc />
    public partial class Version3 : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.AddColumn<string>(
                name: "DisabledReason",
                table: "Webhooks",
                type: "character varying(512)",
                maxLength: 512,
                nullable: true,
                collation: "C");

            migrationBuilder.AddColumn<bool>(
                name: "Enabled",
                table: "Webhooks",
                type: "boolean",
                nullable: false,
                defaultValue: true);

            migrationBuilder.AddColumn<string>(
                name: "PendingEmail",
                table: "Users",
                type: "character varying(256)",
                maxLength: 256,
                nullable: true,
                collation: "C");

            migrationBuilder.AddColumn<string>(
                name: "PendingPhoneNumber",
                table: "Users",
                type: "character varying(32)",
                maxLength: 32,
                nullable: true,
                collation: "C");

            migrationBuilder.AddColumn<string>(
                name: "Connector",
                table: "Sessions",
                type: "character varying(64)",
                maxLength: 64,
                nullable: true,
                collation: "C");

            migrationBuilder.AddColumn<byte[]>(
                name: "PreviousRefreshHash",
                table: "Sessions",
                type: "bytea",
                maxLength: 32,
                nullable: true);

            migrationBuilder.AddColumn<byte[]>(
                name: "RefreshHash",
                table: "Sessions",
                type: "bytea",
                maxLength: 32,
                nullable: true);

            migrationBuilder.AddColumn<byte[]>(
                name: "RefreshSalt",
                table: "Sessions",
                type: "bytea",
                maxLength: 16,
                nullable: true);

            migrationBuilder.AddColumn<DateTimeOffset>(
                name: "RotatedAt",
                table: "Sessions",
                type: "timestamp with time zone",
                nullable: true);

            migrationBuilder.AddColumn<int>(
                name: "MinimumVersion",
                table: "ServerState",
                type: "integer",
                nullable: false,
                defaultValue: 2);

            migrationBuilder.AddColumn<bool>(
                name: "Delegable",
                table: "Roles",
                type: "boolean",
                nullable: false,
                defaultValue: false);

            migrationBuilder.AddColumn<int>(
                name: "ClientAuthentication",
                table: "Providers",
                type: "integer",
                nullable: true);

            migrationBuilder.AddColumn<bool>(
                name: "Enabled",
                table: "Providers",
                type: "boolean",
                nullable: false,
                defaultValue: true);

            migrationBuilder.AddColumn<int>(
                name: "Version",
                table: "Nodes",
                type: "integer",
                nullable: true);

            migrationBuilder.AddColumn<string>(
                name: "Audiences",
                table: "Consents",
                type: "text",
                nullable: true);

            migrationBuilder.AddColumn<bool>(
                name: "AllowEndpointAudience",
                table: "Clients",
                type: "boolean",
                nullable: false,
                defaultValue: false);

            MigrationLocks.TakeFirst(migrationBuilder);
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropColumn(
                name: "DisabledReason",
                table: "Webhooks");

            migrationBuilder.DropColumn(
                name: "Enabled",
                table: "Webhooks");

            migrationBuilder.DropColumn(
                name: "PendingEmail",
                table: "Users");

            migrationBuilder.DropColumn(
                name: "PendingPhoneNumber",
                table: "Users");

            migrationBuilder.DropColumn(
                name: "Connector",
                table: "Sessions");

            migrationBuilder.DropColumn(
                name: "PreviousRefreshHash",
                table: "Sessions");

            migrationBuilder.DropColumn(
                name: "RefreshHash",
                table: "Sessions");

            migrationBuilder.DropColumn(
                name: "RefreshSalt",
                table: "Sessions");

            migrationBuilder.DropColumn(
                name: "RotatedAt",
                table: "Sessions");

            migrationBuilder.DropColumn(
                name: "MinimumVersion",
                table: "ServerState");

            migrationBuilder.DropColumn(
                name: "Delegable",
                table: "Roles");

            migrationBuilder.DropColumn(
                name: "ClientAuthentication",
                table: "Providers");

            migrationBuilder.DropColumn(
                name: "Enabled",
                table: "Providers");

            migrationBuilder.DropColumn(
                name: "Version",
                table: "Nodes");

            migrationBuilder.DropColumn(
                name: "Audiences",
                table: "Consents");

            migrationBuilder.DropColumn(
                name: "AllowEndpointAudience",
                table: "Clients");
        }
    }
}
